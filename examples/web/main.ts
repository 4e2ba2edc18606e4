// Opens files, and updates the result as the user types.
import { Pool, type Progress } from "@withal/kit/parallel";
import { byId, download, element, formatTime, messageOf } from "./dom.ts";
import { MistakeShown } from "./field.ts";
import { openFile } from "./open.ts";
import { SAMPLES } from "./samples.ts";
import type { Preset, View } from "./view.ts";

const pool = new Pool();
const workspace = byId("workspace");
const progress = byId<HTMLProgressElement>("progress");
let current: View | undefined;
let opening = new AbortController();
let jobs = 0;

function onProgress({ done, total }: Progress): void {
  if (total) progress.value = done / total;
}

function showFailure(error: unknown): void {
  byId("failure").textContent = messageOf(error);
}

/** Shows the progress bar while a job runs, and the job's error if it fails. */
async function withProgress(title: string, job: () => Promise<void>): Promise<void> {
  byId("loading-name").textContent = title;
  showFailure("");
  progress.removeAttribute("value");
  byId("loading").hidden = ++jobs === 0;
  try {
    await job();
  } catch (error) {
    if ((error as Error).name !== "AbortError") showFailure(error);
  } finally {
    byId("loading").hidden = --jobs === 0;
  }
}

async function updateOnce(view: View): Promise<void> {
  for (const field of view.fields) field.clear();
  const outcome = await view.update().catch((error) => {
    if (!(error instanceof MistakeShown)) showFailure(error);
  });
  if (view !== current) return;
  // After a mistake the last good result stays, dimmed.
  workspace.classList.toggle("stale", !outcome);
  byId("saves").querySelectorAll("button").forEach((button) => button.disabled = !outcome);
  if (!outcome) return;
  byId("summary").textContent = outcome.summary;
  byId("time").textContent = formatTime(outcome.ms);
}

let isOutdated = false;

/** Keys that are typed during an update lead to one more update, not to one each. */
async function update(): Promise<void> {
  isOutdated = true;
  if (workspace.ariaBusy === "true") return;
  workspace.ariaBusy = "true";
  while (isOutdated) {
    await new Promise((resolve) => setTimeout(resolve));
    isOutdated = false;
    await updateOnce(current!);
  }
  workspace.ariaBusy = "false";
}

function saveButtons(name: string, { writers }: View): HTMLElement[] {
  const stem = name.replace(/\.\w+(\.gz)?$/, "");
  return Object.entries(writers).map(([ending, write]) => {
    const saved = `${stem}-result${ending}`;
    const save = () => download(saved, (to) => write(to, { pool, onProgress }));
    const onclick = () => withProgress(`Writing ${saved}`, save);
    return element("button", { onclick }, `Save ${ending}`);
  });
}

function open(name: string, fileOf: () => Promise<Blob> | Blob, preset: Preset = {}): void {
  opening.abort();
  const { signal } = opening = new AbortController();
  withProgress(`Reading ${name}`, async () => {
    const [file, warnings] = [await fileOf(), [] as string[]];
    const start = performance.now();
    const job = { pool, signal, onProgress };
    const view = await openFile(file, preset, job, (message) => warnings.push(message));
    signal.throwIfAborted();
    current = view;
    byId("name").textContent = name;
    byId("about").textContent = `${view.about}, read in ${formatTime(performance.now() - start)}`;
    byId("warnings").textContent = warnings.join("\n");
    byId("fields").replaceChildren(...view.fields.flatMap((field) => field.nodes));
    byId("saves").replaceChildren(...saveButtons(name, view));
    byId("result").replaceChildren(view.node);
    [byId("welcome").hidden, workspace.hidden] = [true, false];
    view.fields[0]!.input.focus();
    await update();
  });
}

function openFirst(files: FileList | null | undefined): void {
  const file = files?.[0];
  if (file) open(file.name, () => file);
}

async function fetchSample(file: string): Promise<Blob> {
  const response = await fetch(`samples/${file}`);
  if (response.ok) return await response.blob();
  throw new Error(`Cannot fetch the sample ${file}: the server answered ${response.status}`);
}

for (const sample of SAMPLES) {
  const onclick = () => open(sample.file, () => fetchSample(sample.file), sample);
  byId("samples").append(element("button", { onclick }, sample.label));
}

const picker = byId<HTMLInputElement>("picker");
byId("open").onclick = () => picker.click();
picker.onchange = () => {
  openFirst(picker.files);
  picker.value = "";
};
workspace.oninput = update;
document.ondragover = (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  document.body.classList.remove("dragging");
  if (event.dataTransfer?.files.length) event.preventDefault();
  openFirst(event.dataTransfer?.files);
};
