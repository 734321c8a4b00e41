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
  private isAwake = false;

  constructor(private readonly owner: Owner) {
    this.channel.port1.onmessage = () => this.work();
  }

  /** Replaces the job of that name, or with none cancels it. */
  set(name: string, job: Job | undefined): void {
    this.jobs.get(name)?.return();
    this.jobs.delete(name);
    if (job) this.jobs.set(name, job);
  }

  wake(): void {
    if (!this.isAwake) this.channel.port2.postMessage(null);
    this.isAwake = true;
  }

  close(): void {
    this.channel.port1.onmessage = null;
    this.channel.port1.close();
    for (const name of this.jobs.keys()) this.set(name, undefined);
  }

  private next(): string | undefined {
    return [...this.owner.urgent(), ...this.jobs.keys()].find((name) => this.jobs.has(name));
  }

  private work(): void {
    const end = performance.now() + SLICE_MS;
    for (let name = this.next(); name !== undefined; name = this.next()) {
      try {
        if (this.jobs.get(name)?.next().done) this.jobs.delete(name);
      } catch (error) {
        this.jobs.delete(name);
        this.owner.onError(error);
      }
      if (performance.now() > end) {
        this.channel.port2.postMessage(null);
        return;
      }
    }
    this.isAwake = false;
    this.owner.onIdle();
  }
}
