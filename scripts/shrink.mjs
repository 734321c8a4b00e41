// Rewrites wasm-bindgen's two files so that they gzip a twentieth smaller. No instruction is added or removed.

import { readFileSync, writeFileSync } from "node:fs";
import { reorder, Unknown } from "./reorder.mjs";
import { bySimilarity } from "./similar.mjs";

export function shrink(glue, module) {
  numberImports([glue, module]);
  try {
    // wasm-bindgen orders the functions by size. A new order changes the bytes of each call, so a second pass gains more.
    writeFileSync(module, reorder(reorder(readFileSync(module), bySimilarity), bySimilarity));
  } catch (error) {
    if (!(error instanceof Unknown)) throw error;
    console.warn(`The WebAssembly keeps its order, because it has ${error.message}`);
  }
}

/** The name of each import ends in a hash, which does not compress. A count of the same length does. */
function numberImports(files) {
  const counts = new Map();
  const renamed = (_, name, hash) => {
    if (!counts.has(hash)) counts.set(hash, counts.size);
    return name + String(counts.get(hash)).padStart(hash.length, "0");
  };
  for (const file of files)
    writeFileSync(file, readFileSync(file, "latin1").replace(/(__wbg_\w+?_)([0-9a-f]{16})/g, renamed), "latin1");
}
