// Trunk's build hook: bundles the page's scripts and styles into the folder that Trunk is filling.

import { execSync } from "node:child_process";
import { copyFileSync, existsSync, statSync } from "node:fs";

const installed = "node_modules/.package-lock.json";
if (!existsSync(installed) || statSync(installed).mtimeMs < statSync("package-lock.json").mtimeMs) {
  console.log("Installing the npm packages");
  execSync("npm ci --include=dev", { stdio: "inherit" });
}

const { build } = await import("esbuild");
const outdir = process.env.TRUNK_STAGING_DIR;

// Trunk builds the bindings at the same time, and puts them beside the bundles.
const bindings = {
  name: "bindings",
  setup: (builder) =>
    builder.onResolve({ filter: /^smoother-entropy$/ }, () => ({ path: "./smoother-entropy.js", external: true })),
};

await build({
  entryPoints: [
    { in: "www/main.tsx", out: "page" },
    { in: "www/worker/main.ts", out: "worker" },
    { in: "www/style/index.css", out: "page" },
  ],
  outdir,
  bundle: true,
  minify: true,
  format: "esm",
  target: ["chrome111", "firefox115", "safari16.4"],
  loader: { ".woff2": "file" },
  assetNames: "[name]",
  plugins: [bindings],
  logLevel: "warning",
});
copyFileSync("node_modules/@fontsource-variable/source-sans-3/LICENSE", `${outdir}/source-sans-3-license.txt`);
