// Runs the manual's Node script and page in a folder where the packed npm package has been installed.

import { execFileSync } from "node:child_process";
import { resolve } from "node:path";
import { assertClose, launch, slack } from "../page/harness";

const [folder, BEST] = [process.argv[2], -4.29];
const objective = (text) => Number(text.match(/-?\d+\.\d+/)[0]);

assertClose(objective(execFileSync("node", ["solve.mjs"], { cwd: folder, encoding: "utf8" })), BEST, slack(BEST));

// The package's own types must accept the script, in strict mode.
const typeRoots = resolve("node_modules/@types");
const flags = `--noEmit --strict --allowJs --checkJs --module nodenext --target esnext --types node --typeRoots ${typeRoots}`;
execFileSync(resolve("node_modules/.bin/tsc"), [...flags.split(" "), "solve.mjs"], { cwd: folder, stdio: "inherit" });

const site = await launch(folder);
try {
  const shown = await site.visit("solve.html", (page) => page.textContent("output:not(:empty)"));
  assertClose(objective(shown), BEST, slack(BEST));
} finally {
  await site.close();
}
