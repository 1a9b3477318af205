"""`make generated-clients`: both generators, as they come, against a running service."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.harness import Site, new_database

HERE = Path(__file__).parent
_OTHER_MEDIA = re.compile(r"Unsupported content.type (?!application/json)")


def run(*command, cwd, **options):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=900, **options)
    if done.returncode:
        sys.exit(f"{Path(command[0]).name} failed:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def check_python(tools, folder, document, url):
    (folder / "config.json").write_text('{"post_hooks": []}')  # They only tidy the code.
    said = run(
        tools / "bin" / "openapi-python-client",
        *("generate", "--path", "openapi.json", "--config", "config.json"),
        *("--meta", "none", "--output-path", "hullmark_generated"),
        cwd=folder,
    )
    # It skips media types that it does not know, but keeps their routes. Anything else is a loss.
    warnings = re.split(r"\n(?=WARNING|ERROR|Unable)", said)[1:]
    if lost := [text for text in warnings if not _OTHER_MEDIA.search(text)]:
        sys.exit("openapi-python-client left something out:\n" + "\n".join(lost))
    package = folder / "hullmark_generated"
    classes = set(re.findall(r'"(\w+)",', (package / "models" / "__init__.py").read_text()))
    schemas = document["components"]["schemas"]
    objects = {schema["title"] for schema in schemas.values() if "properties" in schema}
    operations = {op["operationId"] for item in document["paths"].values() for op in item.values()}
    modules = {path.stem for path in package.glob("api/*/*.py")}
    if missing := (objects - classes) | (operations - modules):
        sys.exit(f"openapi-python-client dropped: {', '.join(sorted(missing))}")
    environment = os.environ | {"PYTHONPATH": str(folder)}
    script = HERE / "with_python.py"
    print(run(tools / "bin" / "python", script, url, cwd=folder, env=environment), end="")


def check_typescript(tools, folder, document, url):
    (folder / "node_modules").symlink_to(tools / "node_modules")
    for name in ("package.json", "main.ts"):
        shutil.copy(HERE / "typescript" / name, folder)
    programs = tools / "node_modules" / ".bin"
    run(programs / "openapi-typescript", "openapi.json", "--output", "api.ts", cwd=folder)
    types = (folder / "api.ts").read_text()
    declared = set(re.findall(r'^ {8}"?([\w-]+)"?: ', types, re.MULTILINE))
    if missing := document["components"]["schemas"].keys() - declared:
        sys.exit(f"openapi-typescript dropped: {', '.join(sorted(missing))}")
    if untyped := re.findall(r".*\w\??: .*Record<string, never>.*", types):
        sys.exit("openapi-typescript left these untyped:\n" + "\n".join(untyped))
    body = document["paths"]["/v1/jobs"]["post"]["requestBody"]["content"]["application/json"]
    examples = [example["value"] for example in body["examples"].values()]
    (folder / "examples.ts").write_text(
        'import type { components } from "./api.js";\n'
        'export const examples: components["schemas"]["JobRequest"][] = '
        f"{json.dumps(examples, indent=1)};\n"
    )
    flags = ["--strict", "--target", "es2022", "--module", "nodenext"]
    run(programs / "tsc", *flags, "main.ts", cwd=folder)
    read = json.loads(run("node", "--no-warnings", "main.js", url, cwd=folder))
    for way in ("inJob", "inTable"):
        assert [round(score, 9) for score in read[way]] == [1, 0.25], read
    print(f"TypeScript: {read['examples']} examples type-checked; a job submitted and read.")


def main(tools):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with new_database("sqlite", folder) as url, Site(url, folder, niceness=0) as site:
            server = site.serve()
            document = server.client.get("/openapi.json").json()
            (folder / "openapi.json").write_text(json.dumps(document))
            check_typescript(tools / "typescript", folder, document, server.url)
            check_python(tools / "python", folder, document, server.url)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
