// Runs named jobs a slice at a time, so that the worker keeps hearing from the page.

import type { Job } from "./jobs";
import { SLICE_MS } from "./schedule";

interface Owner {
  /** The names that should go first, most urgent first. The rest go in the order in which they were added. */
  urgent(): string[];
  onError(error: unknown): void;
  onIdle(): void;
}

export class Queue {
  private readonly jobs = new Map<string, Job>();
  /** Unlike a timer, a message to oneself is not delayed, even in a hidden tab. */
  private readonly channel = new MessageChannel();
  /** But WebKit sends it by way of the main thread, which may be busy drawing, so a timer races it. */
  private timer: ReturnType<typeof setTimeout> | undefined;
  private isPosted = false;

  constructor(private readonly owner: Owner) {
    this.channel.port1.onmessage = () => {
      this.isPosted = false;
      if (this.timer !== undefined) this.work();
    };
  }

  /** Replaces the job of that name, or with none cancels it. */
  set(name: string, job: Job | undefined): void {
    this.jobs.get(name)?.return();
    this.jobs.delete(name);
    if (job) this.jobs.set(name, job);
  }

  wake(): void {
    if (!this.isPosted) this.channel.port2.postMessage(null);
    this.isPosted = true;
    this.timer ??= setTimeout(() => this.work());
  }

  close(): void {
    clearTimeout(this.timer);
    this.channel.port1.onmessage = null;
    this.channel.port1.close();
    for (const name of this.jobs.keys()) this.set(name, undefined);
  }

  private next(): string | undefined {
    return [...this.owner.urgent(), ...this.jobs.keys()].find((name) => this.jobs.has(name));
  }

  private work(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const end = performance.now() + SLICE_MS;
    for (let name = this.next(); name !== undefined; name = this.next()) {
      try {
        if (this.jobs.get(name)?.next().done) this.jobs.delete(name);
      } catch (error) {
        this.jobs.delete(name);
        this.owner.onError(error);
      }
      if (performance.now() > end) {
        this.wake();
        return;
      }
    }
    this.owner.onIdle();
  }
}
