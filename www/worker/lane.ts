// One worker's share of one world: turns its plan and the visitor's wishes into jobs, and reports what they find.

import { Model, type Policy, type Solver } from "smoother-entropy";
import { type Assignment, FOCUS, type Report, type Wish } from "../protocol";
import { isRefusal } from "./faults";
import { bound, type Job, type Outcome, solve } from "./jobs";
import { crowdJob, Plan, PROOF, REDRAW, type Task } from "./plan";
import { Queue } from "./queue";
import { drawCandidates, drawCrowd, simulate } from "./runs";
import { GAP_SECONDS, memoryFor } from "./schedule";
import { Shelf } from "./shelf";

export class Lane {
  readonly model: Model;
  readonly shelf = new Shelf();
  private readonly plan: Plan;
  private readonly queue = new Queue({
    urgent: () => this.plan.order(this.wish, this.shelf.entries()),
    onIdle: () => this.tell({ kind: "idle", wish: this.wish }),
    onError: (error) => {
      if (!isRefusal(error)) throw error;
      this.tell({ kind: "refusal", message: error.message });
    },
  });

  constructor(
    private readonly assignment: Assignment,
    private wish: Wish,
    private readonly tell: (report: Report) => void,
  ) {
    this.model = Model.read("world.json", assignment.json);
    this.plan = new Plan(assignment.side, this.model);
    for (const task of this.plan.tasks) this.queue.set(task.id, this.solve(task));
    this.refocus();
    this.queue.wake();
  }

  want(wish: Wish): void {
    const earlier = this.wish;
    this.wish = wish;
    if (wish.beta !== earlier.beta || wish.maxCost !== earlier.maxCost) this.refocus();
    if (wish.beta !== earlier.beta || wish.wantsGap !== earlier.wantsGap) this.queue.set(PROOF, this.prove(wish));
    if (wish.seed !== earlier.seed) this.queue.set(REDRAW, this.redraw(wish));
    if ((wish.crowdOf === undefined) !== (earlier.crowdOf === undefined))
      for (const { id } of this.shelf.entries()) this.queue.set(crowdJob(id), this.gather(id));
    this.queue.wake();
  }

  close(): void {
    this.queue.close();
    this.shelf.clear();
    this.model.free();
  }

  private refocus(): void {
    const task = this.plan.focus(this.wish);
    this.queue.set(FOCUS, task && this.solve(task));
  }

  private *solve(task: Task): Job {
    const { role, beta, aim = { beta }, after, stages } = task;
    const options = { ...aim, method: this.assignment.method, memory: memoryFor(role, this.model.describe()) };
    const start = after && this.shelf.find(after.id)?.warmStart;
    yield* solve(this.model, options, start, stages, (...solved) => this.publish(task, ...solved));
  }

  private *publish({ id, role, beta }: Task, solver: Solver, policy: Policy, outcome: Outcome): Job {
    const entry = { id, side: this.assignment.side, role, beta, ...outcome, limit: policy.limit() };
    const isBase = outcome.isFinal && (role === "opening" || role === "sweep");
    const warmStart = isBase ? solver.warmStart() : undefined;
    this.shelf.put({ entry, policy, warmStart, hasCrowd: false });
    this.tell({ kind: "entry", entry: { ...entry, run: simulate(policy, this.wish.seed) } });
    this.queue.set(crowdJob(id), this.gather(id));
    if (!outcome.isFinal || role === "rival" || entry.limit || beta !== this.plan.opening.beta) return;
    // A draft's are wanted at once, and against a policy that hides a wrong guess is no fluke.
    this.tell({ kind: "candidates", role, runs: yield* drawCandidates(policy, role !== "opening" && beta > 0) });
  }

  private *prove({ beta, wantsGap }: Wish): Job {
    if (!wantsGap || !this.plan.owns(beta)) return;
    const options = { beta, memory: memoryFor("gap", this.model.describe()) };
    yield* bound(this.model, options, GAP_SECONDS, (found) => this.tell({ kind: "gap", proof: { beta, ...found } }));
  }

  /** Draws every policy's run again, those nearest the slider first. */
  private *redraw({ beta, seed }: Wish): Job {
    for (const { id } of this.shelf.entries().sort((a, b) => Math.abs(a.beta - beta) - Math.abs(b.beta - beta))) {
      this.tell({ kind: "drawn", id, drawn: { run: simulate(this.shelf.policy(id), seed) } });
      yield;
    }
  }

  /** Draws a policy's many runs, if such are on show. */
  private *gather(id: string): Job {
    const held = this.shelf.find(id);
    if (!held || held.hasCrowd || held.entry.role === "rival" || this.wish.crowdOf === undefined) return;
    const crowd = yield* drawCrowd(held.policy);
    held.hasCrowd = true;
    this.tell({ kind: "drawn", id, drawn: { crowd } });
  }
}
