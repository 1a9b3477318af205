"""Runs inside the image, with a job's JSON and the published scores' CSV as its arguments."""

import csv
import json
import os
import re
import subprocess
import sys
from urllib.request import ProxyHandler, Request, build_opener

from hullmark.solver.bulk import warm_up

request, published = json.loads(sys.argv[1]), list(csv.DictReader(sys.argv[2].splitlines()))
assert os.getuid() != 0, "the image runs as root"
for folder in ("/opt/hullmark", "/tmp", "/var/cache/hullmark"):
    assert os.statvfs(folder).f_flag & os.ST_RDONLY, f"{folder} is not read-only"
assert warm_up().stats.cache_hits, "the kernel that the build compiled is not used"

key = subprocess.check_output(["hullmark", "keys", "create"], text=True).split()[-1]
command = ["hullmark", "serve", "--host", "127.0.0.1", "--port", "0", "--workers", "1"]
server = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
try:
    for line in server.stderr:
        if listening := re.search(r"listening on (\S+)", line):
            break
        print(line, end="")
    else:
        sys.exit("The service did not start.")

    def call(path, body=None):
        headers = {
            "Authorization": f"Bearer {key}",
            "Content-Type": "application/json",
            "Prefer": "wait=60",
        }
        asked = Request(listening[1] + path, body and json.dumps(body).encode(), headers)
        with build_opener(ProxyHandler({})).open(asked, timeout=90) as answer:
            return answer.read()

    job = json.loads(call("/v1/jobs", request))
    assert job["status"] == "succeeded", job
    for row, expected in zip(job["result"]["tables"]["scores"]["rows"], published, strict=True):
        assert abs(row["score"] - float(expected["ccr"])) < 1e-4, (row, expected)
    assert call(f"/v1/jobs/{job['id']}/workbook").startswith(b"PK")
    assert b"<html" in call(f"/v1/jobs/{job['id']}/report")
    assert json.loads(call("/readyz"))["workers"] == 1
finally:
    server.terminate()
    server.communicate(timeout=30)
assert server.returncode == 0, f"the service ended with {server.returncode}"
print(f"The image gives the {len(published)} banks their published scores, as user {os.getuid()}.")
