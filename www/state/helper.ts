// One worker, and ways to tell that it has died.

import { type Remote, wrap } from "comlink";
import type { Message, Report, Side } from "../protocol";
import type { Methods } from "../worker/main";

/** The seconds for which a worker may stay silent before it is taken for dead. Loading may be over a slow link. */
const PATIENCE = { loading: 60, asked: 25 };

/** The fault lay with the worker, and not with what it was asked. */
export class Stopped extends Error {}

export type Answer<Name extends keyof Methods> = Promise<Awaited<ReturnType<Methods[Name]>>>;

export interface Listener {
  onReport(side: Side, epoch: number, report: Report): void;
  onDeath(cause: string): void;
  /** While it is solving it is asked every second whether it is still there. */
  isSolving(side: Side): boolean;
}

export class Helper {
  private readonly worker = new Worker(new URL(WORKER_FILE, import.meta.url), { type: "module" });
  private readonly remote: Remote<{ call(name: string, ...args: unknown[]): unknown }> = wrap(this.worker);
  private readonly waiting = new Set<(error: Error) => void>();
  private readonly watchdog = setInterval(() => this.check(), 1000);
  private silence = 0;
  private patience = PATIENCE.loading;

  constructor(
    private readonly side: Side,
    private readonly listener: Listener,
  ) {
    this.worker.onmessage = ({ data }: MessageEvent<Message>) => {
      this.silence = 0;
      if (data.news === "report") listener.onReport(side, data.epoch, data.report);
      else if (data.news === "crash") listener.onDeath(data.cause);
    };
    this.worker.onmessageerror = () => listener.onDeath("Its answer could not be read.");
    this.worker.onerror = (event) => {
      event.preventDefault();
      listener.onDeath(event.message || "Its script could not be fetched.");
    };
  }

  async load(module: Promise<WebAssembly.Module>): Promise<void> {
    await this.call("load", await this.unlessStopped(module));
    this.patience = PATIENCE.asked;
  }

  call<Name extends keyof Methods>(name: Name, ...args: Parameters<Methods[Name]>): Answer<Name> {
    return this.unlessStopped(this.remote.call(name, ...args) as Answer<Name>);
  }

  /** Whatever is waiting for it fails with {@link Stopped}. */
  stop(cause: string): void {
    [this.worker.onerror, this.worker.onmessage, this.worker.onmessageerror] = [null, null, null];
    this.worker.terminate();
    clearInterval(this.watchdog);
    for (const reject of this.waiting) reject(new Stopped(cause));
  }

  private unlessStopped<T>(answer: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.waiting.add(reject);
      answer.then(resolve, reject).finally(() => this.waiting.delete(reject));
    });
  }

  private check(): void {
    if (this.waiting.size === 0) {
      if (this.listener.isSolving(this.side)) this.call("ping").catch(() => undefined);
    } else if (++this.silence >= this.patience) {
      this.listener.onDeath(`It did not answer for ${this.patience} seconds.`);
    }
  }
}
