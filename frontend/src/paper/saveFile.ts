const KEEP_MS = 60_000;

/** Hands the browser a download. */
export function saveFile(filename: string, content: Blob) {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}
