// Saving charts and tables as files.

const PNG_SCALE = 2;
/** Browsers refuse a canvas with a longer side. */
const LONGEST_SIDE = 16_000;

function save(name: string, extension: string, blob: Blob) {
  const href = URL.createObjectURL(blob);
  const download = `${name.replace(/[^\p{L}\p{N}.]+/gu, "-").slice(0, 80)}.${extension}`;
  Object.assign(document.createElement("a"), { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const svgBlob = (svg: string) => new Blob([svg], { type: "image/svg+xml" });

export function saveSvg(name: string, svg: string) {
  save(name, "svg", svgBlob(svg));
}

export async function savePng(name: string, svg: string) {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(svgBlob(svg)) });
  await image.decode();
  const scale = Math.min(PNG_SCALE, LONGEST_SIDE / Math.max(image.width, image.height));
  const canvas = new OffscreenCanvas(Math.round(image.width * scale), Math.round(image.height * scale));
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  save(name, "png", await canvas.convertToBlob());
}

export function saveCsv(name: string, csv: string) {
  // By the byte order mark a spreadsheet knows that it is UTF-8.
  save(name, "csv", new Blob(["\ufeff", csv], { type: "text/csv" }));
}
