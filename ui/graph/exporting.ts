import { request } from "../connection.js";
import { isDark, past } from "../state.js";

/** Browsers refuse larger canvases. */
const MAX_SIDE = 8000;
const SHARPNESS = 2;

async function toPng(svg: string): Promise<Blob> {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" })) });
  await image.decode().finally(() => URL.revokeObjectURL(image.src));
  const scale = Math.min(SHARPNESS, MAX_SIDE / Math.max(image.width, image.height));
  const canvas = new OffscreenCanvas(Math.ceil(image.width * scale), Math.ceil(image.height * scale));
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob();
}

/** `display` is the plot that a CSV file is of. */
export async function download(format: "svg" | "png" | "dot" | "json" | "csv", display?: number): Promise<void> {
  const { text } = await request<{ text: string }>("ui/export", {
    format: format === "png" ? "svg" : format,
    display,
    isDark: isDark.value,
    stop: past.value?.number,
  });
  const href = URL.createObjectURL(
    format === "png" ? await toPng(text) : new Blob([text], { type: "application/octet-stream" }),
  );
  Object.assign(document.createElement("a"), {
    href,
    download: `${format === "csv" ? "plot" : "graph"}.${format}`,
  }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
