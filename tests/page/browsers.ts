// The three engines behind one small interface: open, evaluate, click, press, screenshot and close.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import puppeteer from "puppeteer-core";
import { findChromium, findProgram } from "./harness";

const [WIDTH, HEIGHT] = [1366, 768];

/** Calls `attempt` until it gives something, for up to two minutes. */
export async function eventually(attempt) {
  for (const end = Date.now() + 120_000; Date.now() < end; await sleep(200)) {
    const result = await attempt();
    if (result) return result;
  }
  throw new Error(`this never came true: ${attempt}`);
}

async function puppet(options) {
  const browser = await puppeteer.launch({ ...options, defaultViewport: { width: WIDTH, height: HEIGHT } });
  const page = await browser.newPage();
  return {
    open: (address) => page.goto(address),
    evaluate: (expression) => page.evaluate(expression),
    click: (selector) => page.click(selector),
    pressArrowDown: () => page.keyboard.press("ArrowDown"),
    screenshot: () => page.screenshot(),
    close: () => browser.close(),
  };
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** WebKitGTK has no headless mode and speaks only classic WebDriver, so it gets a virtual display and plain requests. */
async function webkit() {
  const program = findProgram("WEBKIT_DRIVER", ["WebKitWebDriver"]);
  const screen = spawn("Xvfb", ["-displayfd", "1", "-screen", "0", "1600x1000x24"], {
    stdio: ["ignore", "pipe", "ignore"],
  });
  const [[display], port] = await Promise.all([once(screen.stdout, "data"), freePort()]);
  // With two cores WebKit has one thread to compile WebAssembly. A worker that needs a function then waits, for many
  // seconds on a busy machine, while that thread optimises others.
  const env = {
    ...process.env,
    JSC_numberOfWasmCompilerThreads: "4",
    DISPLAY: `:${String(display).trim()}`,
    GDK_BACKEND: "x11",
  };
  const driver = spawn(program, [`--port=${port}`], { env, stdio: "ignore" });
  const stop = () => [driver, screen].map((child) => child.kill());
  const send = async (method, path, body) => {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, body: JSON.stringify(body) });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${path}: ${value.error}: ${value.message}`);
    return value;
  };
  try {
    await eventually(() => send("GET", "/status").catch(() => undefined));
    const session = `/session/${(await send("POST", "/session", { capabilities: {} })).sessionId}`;
    const evaluate = (expression) =>
      send("POST", `${session}/execute/sync`, { script: `return ${expression}`, args: [] });
    const toolbar = await evaluate("outerHeight - innerHeight");
    await send("POST", `${session}/window/rect`, { width: WIDTH, height: HEIGHT + toolbar });
    return {
      open: (url) => send("POST", `${session}/url`, { url }),
      evaluate,
      async click(value) {
        const [element] = Object.values(await send("POST", `${session}/element`, { using: "css selector", value }));
        await send("POST", `${session}/element/${element}/click`, {});
      },
      pressArrowDown() {
        const actions = ["keyDown", "keyUp"].map((type) => ({ type, value: "\uE015" }));
        return send("POST", `${session}/actions`, { actions: [{ type: "key", id: "keyboard", actions }] });
      },
      screenshot: async () => Buffer.from(await send("GET", `${session}/screenshot`), "base64"),
      close: () => send("DELETE", session).finally(stop),
    };
  } catch (error) {
    stop();
    throw error;
  }
}

export const BROWSERS = {
  Chromium: () => puppet({ executablePath: findChromium(), args: ["--no-sandbox"] }),
  Firefox: () => puppet({ browser: "firefox", executablePath: findProgram("FIREFOX", ["firefox-esr", "firefox"]) }),
  WebKit: webkit,
};
