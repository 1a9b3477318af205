// Submits a job with the least that a request needs, and prints the scores as read in both ways.
import createClient from "openapi-fetch";
import type { paths } from "./api.js";
import { examples } from "./examples.js";

declare const process: { argv: string[] };

const client = createClient<paths>({ baseUrl: process.argv[2] });

const submitted = await client.POST("/v1/jobs", {
  body: {
    dataset: {
      variables: [
        { name: "staff", role: "input" },
        { name: "loans", role: "output" },
      ],
      units: [
        { id: "A", values: { staff: 2, loans: 8 }, attributes: { region: "north" } },
        { id: "B", values: { staff: 4, loans: 4 } },
      ],
    },
    analysis: { method: "dea" },
  },
});
if (!submitted.data) throw new Error(submitted.error.detail);
const job_id = submitted.data.id;

const { data: job } = await client.GET("/v1/jobs/{job_id}", {
  params: { path: { job_id }, header: { prefer: "wait=60" } },
});
if (job?.method !== "dea" || !job.result?.tables.scores) throw new Error("There is no result.");
const rows = job.result.tables.scores.rows;
const inJob: (number | null)[] = rows.map((row) => row.score);

const { data: page } = await client.GET("/v1/jobs/{job_id}/tables/{name}", {
  params: { path: { job_id, name: "scores" } },
});
if (!page || typeof page === "string") throw new Error("There is no page.");
const inTable = page.rows.map((row): unknown => ("score" in row ? row.score : null));

// @ts-expect-error Were rows untyped, this would compile.
rows[0].no_such_column;
// @ts-expect-error Likewise.
page.no_such_field;

console.log(JSON.stringify({ inJob, inTable, examples: examples.length }));
