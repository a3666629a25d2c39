// bundle.js MODULE PAGE: puts the page, its worker and the WebAssembly module into one HTML file.

import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { deflateRawSync } from "node:zlib";

import { buildSync } from "esbuild";

/** The libraries that end up in the page. Their licences go with them. */
const BUNDLED = ["preact", "fflate"];

/** @param {string} path */
const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/**
 * @param {string} entry
 * @param {Record<string, string>} [constants]
 */
function bundle(entry, constants = {}) {
  const define = Object.fromEntries(Object.entries(constants).map(([name, text]) => [name, JSON.stringify(text)]));
  const { outputFiles } = buildSync({
    entryPoints: [here(entry)],
    bundle: true,
    minify: true,
    write: false,
    target: "es2022",
    loader: { ".csv": "text" },
    define,
  });
  return outputFiles.map((file) => file.text).join("");
}

const [module, page] = process.argv.slice(2);
if (!module || !page) throw new Error("usage: bundle.js MODULE PAGE");

const script = bundle("web/main.tsx", { WORKER_SOURCE: bundle("web/worker.ts") });
/** @type {Record<string, string>} */
const parts = {
  script,
  hash: createHash("sha256").update(script).digest("base64"),
  style: bundle("web/theme.css") + bundle("web/style.css"),
  module: deflateRawSync(readFileSync(module)).toString("base64"),
  licences: BUNDLED.map((name) => `${name}\n${readFileSync(here(`node_modules/${name}/LICENSE`), "utf8")}`).join("\n"),
};
const template = readFileSync(here("web/page.html"), "utf8");
writeFileSync(page, template.replace(/\{\{(\w+)\}\}/g, (mark, /** @type {string} */ name) => parts[name] ?? mark));
