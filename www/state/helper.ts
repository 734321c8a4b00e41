// One worker, and ways to tell that it has died.

import { type Remote, wrap } from "comlink";
import type { Report } from "../protocol";
import type { Methods } from "../worker/main";

/** A worker that is asked something and stays silent for this many seconds is taken for dead. */
const PATIENCE = 8;

export class Helper {
  private readonly worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  private readonly remote: Remote<{ call(name: string, ...args: unknown[]): unknown }> = wrap(this.worker);
  private readonly waiting = new Set<(error: Error) => void>();
  private watchdog: number | undefined;
  private silence = 0;
  /** Loading WebAssembly over a slow link is no sign of death. */
  private hasSpoken = false;
  private isSolving = false;

  constructor(
    onReport: (epoch: number, report: Report) => void,
    private readonly onDeath: () => void,
  ) {
    this.worker.onerror = (event) => {
      event.preventDefault();
      onDeath();
    };
    this.worker.onmessage = ({ data }: MessageEvent<{ epoch: number; report?: Report }>) => {
      [this.silence, this.hasSpoken] = [0, true];
      if (data.report?.kind === "crash") onDeath();
      else if (data.report) onReport(data.epoch, data.report);
    };
  }

  call<Name extends keyof Methods>(name: Name, ...args: Parameters<Methods[Name]>): Promise<ReturnType<Methods[Name]>> {
    this.watchdog ??= setInterval(() => this.check(), 1000);
    return new Promise((resolve, reject) => {
      this.waiting.add(reject);
      const answer = this.remote.call(name, ...args) as Promise<ReturnType<Methods[Name]>>;
      answer.then(resolve, reject).finally(() => this.waiting.delete(reject));
    });
  }

  /** While it is solving it is asked every second whether it is still there. */
  expectWork(isSolving: boolean): void {
    this.isSolving = isSolving;
  }

  stop(): void {
    [this.worker.onerror, this.worker.onmessage] = [null, null];
    this.worker.terminate();
    clearInterval(this.watchdog);
    for (const reject of this.waiting)
      reject(new Error("The solver stopped before it could answer. Please try again."));
  }

  private check(): void {
    if (this.waiting.size > 0) {
      if (this.hasSpoken && ++this.silence >= PATIENCE) this.onDeath();
    } else if (this.isSolving) {
      this.call("ping").catch(() => undefined);
    } else {
      clearInterval(this.watchdog);
      [this.watchdog, this.silence] = [undefined, 0];
    }
  }
}
