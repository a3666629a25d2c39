// The built page, open in a browser, and what the tests do with it.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

import playwright, { type Browser, type BrowserType, type Locator, type Page } from "playwright-core";

/** npm runs the tests in tools/playground. */
const ROOT = resolve("../..");
const TARGET = join(ROOT, "target");
const PAGE = pathToFileURL(join(TARGET, "playground.html")).href;
const SJFCFS = resolve(ROOT, process.env.SJFCFS ?? "target/sim/release/sjfcfs");
const IS_FIREFOX = process.env.TEST_BROWSER === "firefox";
/** Only a test that fails waits so long. */
const TIMEOUT_MS = 60_000;

export const PROJECTOR = { width: 1280, height: 720 };
export const DESKTOP = { width: 1440, height: 1000 };
export const PHONE = { width: 375, height: 740 };

function find(...names: string[]): string {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const path = names.flatMap((name) => folders.map((folder) => join(folder, name))).find((each) => existsSync(each));
  assert(path, `${names.join(" or ")} is not on the PATH. 'make setup' installs it`);
  return path;
}

export function launch(theme: "light" | "dark" = "light"): Promise<Browser> {
  if (!IS_FIREFOX) {
    return playwright.chromium.launch({ executablePath: find("chromium"), args: ["--disable-gpu", "--disable-quic"] });
  }
  // The usual driver needs Playwright's own build of Firefox. This one speaks WebDriver BiDi, and has no types.
  const { _bidiFirefox: firefox } = playwright as unknown as { _bidiFirefox: BrowserType };
  const firefoxUserPrefs = { "ui.systemUsesDarkTheme": Number(theme === "dark") };
  return firefox.launch({ channel: "moz-firefox", executablePath: find("firefox-esr", "firefox"), firefoxUserPrefs });
}

function scratch(): string {
  const folder = join(TARGET, "tmp");
  mkdirSync(folder, { recursive: true });
  return folder;
}

export const workload = (name: string) => readFileSync(join(ROOT, "workloads", name), "utf8");

/** What `sjfcfs` prints, given a table on its standard input. */
export function sjfcfs(words: string[], input = ""): string {
  // Node's own pipes are sockets, which cannot be opened as /dev/stdin.
  return execFileSync("sh", ["-c", 'cat | "$@"', "sh", SJFCFS, ...words], { input, encoding: "utf8" });
}

export class Playground {
  /** Exceptions, errors on the console, and requests for anything but the page. */
  readonly faults: string[] = [];
  private restarts = 0;

  private constructor(readonly page: Page) {
    page.setDefaultTimeout(TIMEOUT_MS);
    page.on("pageerror", (error) => this.faults.push(error.message));
    page.on("console", (message) => message.type() === "error" && this.faults.push(message.text()));
    page.on("request", (request) => /^(file|blob|data):/.test(request.url()) || this.faults.push(request.url()));
  }

  /** In a profile of its own, with the network off. */
  static async open(browser: Browser, link = PAGE): Promise<Playground> {
    const context = await browser.newContext({ viewport: DESKTOP, offline: true });
    const playground = new Playground(await context.newPage());
    await playground.page.goto(link);
    await playground.settle();
    return playground;
  }

  /** Leaves the playground, for what `sjfcfs report` writes to a file of this name. */
  async openReport(name: string, input: string | Uint8Array, flags: string) {
    const [from, to] = [join(scratch(), "input"), join(scratch(), name)];
    writeFileSync(from, input);
    execFileSync(SJFCFS, ["report", from, "-o", to, ...flags.split(" ").filter(Boolean)], { stdio: "ignore" });
    await this.page.goto(pathToFileURL(to).href);
  }

  async restart(viewport: typeof DESKTOP) {
    this.faults.length = 0;
    await this.page.setViewportSize(viewport);
    // With another query, the browser takes it for neither a reload nor a move within the page.
    await this.page.goto(`${PAGE}?${++this.restarts}`);
    await this.settle();
  }

  async close() {
    await this.page.context().close();
    assert.deepEqual(this.faults, []);
  }

  /** Waits until what is shown is the answer to the present state. */
  async settle() {
    await this.page.waitForFunction(() => document.querySelector("main")?.ariaBusy === "false");
  }

  button(name: string, within: Page | Locator = this.page): Locator {
    return within.getByRole("button", { name, exact: true });
  }

  async press(name: string, within?: Locator) {
    await this.button(name, within).click();
    await this.settle();
  }

  async key(key: string) {
    await this.page.keyboard.press(key);
    await this.settle();
  }

  async choose(label: string, option: string, within: Page | Locator = this.page) {
    await within.getByLabel(label, { exact: true }).selectOption(option);
    await this.settle();
  }

  async fill(label: string, text: string, within: Page | Locator = this.page) {
    await within.getByLabel(label, { exact: true }).fill(text);
    await this.settle();
  }

  async tab(name: string) {
    await this.page.getByRole("tab", { name }).click();
    await this.settle();
  }

  /** From 1. */
  policy(number: number): Locator {
    return this.page.getByRole("group", { name: `Policy ${number}`, exact: true });
  }

  /** Leaves only these policies. */
  async setPolicies(...names: string[]) {
    while (await this.policy(1).isVisible()) await this.press("Remove", this.policy(1));
    for (const name of names) await this.choose("Add a policy", name);
  }

  async drop(name: string, content: string | Uint8Array) {
    const base64 = Buffer.from(content).toString("base64");
    await this.page.evaluate(async ([fileName = "", encoded = ""]) => {
      const binary = atob(encoded);
      const file = new File([Uint8Array.from({ length: binary.length }, (_, at) => binary.charCodeAt(at))], fileName);
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(file);
      const changed = new Promise((done) => new MutationObserver(done).observe(document.body, { subtree: true, attributeFilter: ["aria-busy"] }));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
      await changed;
    }, [name, base64]);
  }

  async setTable(text: string) {
    await this.drop("table.csv", text);
    await this.settle();
  }

  async paste(label: string, text: string) {
    await this.page.getByLabel(label, { exact: true }).evaluate((input, pasted) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/plain", pasted);
      // Firefox empties the data of a ClipboardEvent that a script makes.
      input.dispatchEvent(Object.assign(new Event("paste", { bubbles: true, cancelable: true }), { clipboardData }));
    }, text);
    await this.settle();
  }

  /** What is in a column of the grid, by its heading. */
  cells(heading: string): Promise<string[]> {
    const inputs = this.page.locator(`.grid input[aria-label^="${heading}, row"]`);
    return inputs.evaluateAll((all) => all.map((input) => (input as HTMLInputElement).value));
  }

  /** Whether all of it is on the screen. */
  isOnScreen(selector: string): Promise<boolean> {
    return this.page.locator(selector).last().evaluate((element) => {
      const { top, bottom } = element.getBoundingClientRect();
      return top >= 0 && bottom <= innerHeight && bottom > top;
    });
  }

  /** The text of each cell in a column of a table of figures, by its heading. */
  column(table: string, heading: string): Promise<string[]> {
    return this.page.getByRole("group", { name: table }).first().evaluate((figures, wanted) => {
      const [headings = [], ...rows] = [...figures.querySelectorAll("tr")].map((row) => [...row.cells].map((cell) => cell.textContent.trim()));
      return rows.map((row) => row[headings.indexOf(wanted)] ?? "no such column");
    }, heading);
  }

  compared(heading: string): Promise<string[]> {
    return this.column("Each policy's figures", heading);
  }

  /** From 0. */
  chart(index = 0): Locator {
    return this.page.locator(".gantt").nth(index);
  }

  /** All the text in a chart, in the order that it is drawn. */
  async labels(index = 0): Promise<string> {
    return (await this.chart(index).locator("text").allTextContents()).join(" ");
  }

  async text(selector: string): Promise<string> {
    return (await this.page.locator(selector).allTextContents()).join("\n");
  }

  /** For Firefox, whose driver tells of no downloads: what the link that the button follows holds. */
  private async readInPlaceOfDownload(button: string): Promise<Buffer> {
    const saved = await this.page.evaluateHandle(() => ({
      blob: new Promise<Blob | undefined>((resolve) => {
        const [blobs, create] = [new Map<string, Blob>(), URL.createObjectURL.bind(URL)];
        URL.createObjectURL = (blob: Blob) => {
          const href = create(blob);
          blobs.set(href, blob);
          return href;
        };
        HTMLAnchorElement.prototype.click = function (this: HTMLAnchorElement) {
          resolve(blobs.get(this.href));
        };
      }),
    }));
    await this.button(button).click();
    return Buffer.from(await saved.evaluate(async ({ blob }) => [...new Uint8Array(await new Response(await blob).arrayBuffer())]));
  }

  async download(button: string): Promise<Buffer> {
    if (IS_FIREFOX) return this.readInPlaceOfDownload(button);
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.button(button).click()]);
    return readFileSync(await download.path());
  }

  /** Saves it in target/tmp, to be looked at. */
  async screenshot(name: string, fullPage = false) {
    await this.page.screenshot({ path: join(scratch(), `playground-${name}.png`), fullPage });
  }
}
