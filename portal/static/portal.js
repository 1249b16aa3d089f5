// Pages work without this: it adds table rows in place, and follows a job without a manual reload.

for (const button of document.querySelectorAll("[data-add-row]")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    const body = document.getElementById(button.dataset.addRow).tBodies[0];
    const index = body.rows.length;
    const row = body.rows[index - 1].cloneNode(true);
    for (const input of row.querySelectorAll("input, select")) {
      input.name = input.name.replace(/-\d+-/, `-${index}-`);
      input.id = `id_${input.name}`;
      input.ariaLabel = input.ariaLabel.replace(/\d+$/, index + 1);
      input.value = "";
    }
    body.append(row);
    row.querySelector("input, select").focus();
  });
}

const pending = document.querySelector("[data-job]");
async function follow() {
  try {
    const response = await fetch(pending.dataset.job);
    const job = await response.json();
    if (job.state !== "queued" && job.state !== "running") return location.reload();
    if (job.steps) Object.assign(pending.querySelector("progress"), { max: job.steps, value: job.steps_done });
    if (job.message) pending.querySelector("[role=status]").textContent = job.message;
  } catch {
    // The server may be restarting; ask again.
  }
  setTimeout(follow, 700);
}
if (pending) follow();

document.querySelector("[data-errors]")?.focus();
