// Requests to the server, and what the page does while the server is stopped.
"use strict";

const RETRY_MILLISECONDS = 1000;
const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));

// The server has stopped, or it has been started again and does not know this page's design yet.
class ServerLost extends Error {
  constructor() {
    super("That was not done, because the studio is not running. Try again when it has been started.");
  }
}

async function ask(action, question, options = {}) {
  const lost = () => { throw new ServerLost(); };
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(question), ...options };
  const response = await fetch(`api/${action}`, request).catch(lost);
  if (!response.ok) throw new Error(`The studio could not do that (${response.status}). Your text is still in the TOML view.`);
  if (!response.headers.get("Content-Type").includes("json")) return response;
  const answer = await response.json().catch(lost);
  if (answer.restarted) lost();
  if (answer.refused) throw new Error(answer.refused.map((problem) => problem.text).join(" "));
  return answer;
}

class Connection {
  constructor(studio) {
    Object.assign(this, { studio, offline: false, resuming: null });
  }

  // Asks about the open design. If the server has been started again, the design is first resumed there.
  async ask(action, question) {
    const send = () => ask(action, { ...question, workspace: this.studio.file.workspace });
    const answer = await send().catch(async (error) => {
      if (error instanceof ServerLost && await this.resume()) return send();
      throw error;
    });
    this.setOffline(false);
    return answer;
  }

  // Waits for as long as the server is stopped, so that an edit is applied late and is never dropped.
  async askUntilAnswered(action, question) {
    for (;;) {
      try {
        return await this.ask(action, question());
      } catch (error) {
        if (!(error instanceof ServerLost && this.offline)) throw error;
      }
      await pause(RETRY_MILLISECONDS);
    }
  }

  // Resolves to whether the server now knows the design. Requests that fail together make only one attempt.
  resume() {
    this.resuming ??= this.tryToResume().finally(() => { this.resuming = null; });
    return this.resuming;
  }

  async tryToResume() {
    const { studio } = this, { file } = studio, state = studio.drafts.state();
    try {
      const { workspace, texts } = await ask("resume", { state });
      file.workspace = workspace;
      // The server renames a dropped file if its name has been taken meanwhile.
      if (studio.texts === state.texts) studio.texts = texts;
      return true;
    } catch (error) {
      this.setOffline(true, error instanceof ServerLost ? "The studio has stopped." : error.message);
      return false;
    }
  }

  setOffline(offline, cause) {
    const { studio } = this, reconnected = this.offline && !offline;
    this.offline = offline;
    showBanner("offline", offline && `${cause} Your edits are kept in this browser, and are applied when you start the studio again. `
      + "If it then has another address, download your work and drop that file on the new page.",
    { "Download my work": () => studio.drafts.download() });
    studio.showBusy();
    // The verdict may have been on its way when the server stopped.
    if (reconnected && !studio.busy) studio.enqueue({ run: () => studio.evaluate({}, null, false) });
  }
}
