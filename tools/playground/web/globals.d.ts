// What bundle.js supplies.

/** worker.ts, bundled. */
declare const WORKER_SOURCE: string;

declare module "*.csv" {
  const text: string;
  export default text;
}
