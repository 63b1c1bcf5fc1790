// Shows how far the server's job is, whichever tab has started it, and then shows its results.

import { pause, send, showFaults, unsentFields } from "/forms.js";

const WHILE_RUNNING_S = 0.25;
const WHILE_IDLE_MS = 2000;

const banner = document.getElementById("job");
const step = document.getElementById("job-step");
const progress = document.getElementById("job-progress");
const stop = document.getElementById("job-stop");

let seenNumber = Number(banner.dataset.seen); // of the job whose results this page shows
let wake = () => {};

// While a job runs, no button starts another, and Stop is one key from where that button was.
function showBanner(isShown) {
  banner.hidden = !isShown;
  for (const button of document.querySelectorAll("[data-starts-job] button:not([type], [form])")) {
    if (isShown && button === document.activeElement) step.focus({ preventScroll: true });
    button.disabled = isShown;
  }
}

function showRunning(job) {
  showBanner(true);
  const text = job.stopping ? "Finishing with the best plan so far" : job.step;
  if (step.textContent !== text) step.textContent = text; // or it would be read out again
  if (job.share_done === null) progress.removeAttribute("value");
  else progress.value = job.share_done;
  const keepsBest = job.kind === "plan" && !job.stopping;
  stop.textContent = keepsBest ? "Stop, and keep the best so far" : "Cancel";
}

function showResults(job) {
  showBanner(false);
  seenNumber = job.number;
  if (unsentFields().length) {
    document.getElementById("news").hidden = false;
  } else if (location.pathname === "/today") {
    location.replace("/today"); // from the top, where that stands which is late or unplanned
  } else {
    location.reload();
  }
}

async function latestJob() {
  try {
    const response = await fetch(`/api/job?wait_s=${banner.hidden ? 0 : WHILE_RUNNING_S}`);
    if (response.ok) return await response.json();
  } catch {
    // The server has ended. It may be started again.
  }
  return undefined;
}

async function follow() {
  for (;;) {
    const job = await latestJob();
    if (job?.state === "running") {
      showRunning(job);
      continue;
    }
    if (job && job.number !== seenNumber) showResults(job);
    if (job === undefined && !banner.hidden) {
      step.textContent = "pickwise does not answer. Start it again; your changes are kept.";
    }
    if (job === null && !banner.hidden) location.reload(); // it was started again
    await Promise.race([pause(WHILE_IDLE_MS), new Promise((resolve) => (wake = resolve))]);
  }
}

stop.addEventListener("click", async () => {
  showFaults(banner, await send(banner, "POST /api/job/stop"));
});
document.addEventListener("job-started", () => wake());
follow();
