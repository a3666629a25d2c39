// Asks the simulator one thing at a time. Work is cancelled by ending its worker.

import type { Answers, Fields, FromWorker, Progress, Request, Scenario, ToWorker } from "./protocol";
import { fromAnswer, toRequest } from "./simulator";

type Simulated = Extract<Request, { scenario: unknown }>["ask"];

/** Work that an edit has made useless may go on for this long, since a new worker starts cold. */
const PATIENCE_MS = 400;

/** What is simulated. Two are the same only if they are one object. */
export interface Subject {
  input: Uint8Array;
  scenario: Scenario;
}

interface Job {
  kind: Simulated;
  subject: Subject;
  request: string;
  resolve(answer: unknown): void;
  reject(error: unknown): void;
}

/** Why a request got no answer, when that is nobody's fault. */
export class Cancelled extends Error {}

export class Engine {
  onProgress: (progress: Progress) => void = () => undefined;
  private readonly url = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
  private worker: Worker | null = null;
  private loaded: Uint8Array | null = null;
  private running: Job | null = null;
  private waiting: Job[] = [];

  constructor(private readonly module: Uint8Array<ArrayBuffer>) {}

  /** A frame or an explanation takes the place of one that is still waiting. */
  ask<Kind extends Simulated>(kind: Kind, subject: Subject, fields: Fields<Kind>) {
    if (kind === "frame" || kind.startsWith("explain")) this.drop((job) => job.kind === kind);
    const { running } = this;
    if (kind === "frame" && running && running.subject !== subject) {
      setTimeout(() => {
        if (this.running === running) this.stop(new Cancelled());
      }, PATIENCE_MS);
    }
    return new Promise<Answers[Kind]>((resolve, reject) => {
      const request = toRequest({ ask: kind, scenario: subject.scenario, ...fields });
      this.waiting.push({ kind, subject, request, resolve, reject });
      this.startNext();
    });
  }

  cancel() {
    this.drop(() => true);
    this.stop(new Cancelled());
  }

  private drop(isUnwanted: (job: Job) => boolean) {
    for (const job of this.waiting.filter(isUnwanted)) job.reject(new Cancelled());
    this.waiting = this.waiting.filter((job) => !isUnwanted(job));
  }

  private stop(error: Error) {
    this.worker?.terminate();
    this.running?.reject(error);
    this.worker = this.loaded = this.running = null;
    this.startNext();
  }

  private startNext() {
    if (this.running) return;
    this.running = this.waiting.shift() ?? null;
    if (!this.running) return;
    const { subject, request } = this.running;
    const message: ToWorker = { request };
    if (subject.input !== this.loaded) message.input = this.loaded = subject.input;
    if (!this.worker) {
      const worker = (this.worker = new Worker(this.url));
      worker.onmessage = ({ data }: MessageEvent<FromWorker>) => {
        if (worker === this.worker) this.receive(data);
      };
      worker.onerror = () => this.stop(new Error("This browser did not let the simulator start."));
      message.module = this.module;
    }
    this.worker.postMessage(message);
  }

  private receive(message: FromWorker) {
    if ("progress" in message) {
      this.onProgress(message.progress);
    } else if ("crash" in message) {
      this.stop(new Error(`The simulator stopped: ${message.crash}.`));
    } else {
      try {
        this.running?.resolve(fromAnswer(message.answer));
      } catch (error) {
        this.running?.reject(error);
      }
      this.running = null;
      this.startNext();
    }
  }
}
