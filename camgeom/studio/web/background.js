// Slow work. It holds up no edit, shows that it is running, and is dropped if the design has changed meanwhile.
"use strict";

class Background {
  constructor(onChange) {
    Object.assign(this, { onChange, jobs: new Set() });
  }

  get running() {
    return [...new Set([...this.jobs].map((job) => job.words))];
  }

  // A file is of the design as it was when it was asked for, so an edit does not stop it.
  async run(words, work, perishes = false) {
    const job = { words, perishes };
    this.jobs.add(job);
    this.onChange();
    try {
      await work(() => this.jobs.has(job));
    } catch (error) {
      if (this.jobs.has(job)) complain(error);
    }
    this.jobs.delete(job);
    this.onChange();
  }

  follow(words, question, delay, land) {
    this.run(words, async (wanted) => {
      await new Promise((done) => setTimeout(done, delay));
      // An edit on another page of this studio halts it too.
      while (wanted()) {
        const state = await ask("evaluate", { ...question, pace: "slow" });
        if (wanted() && !state.halted) return land(state);
      }
    }, true);
  }

  outdate() {
    for (const job of this.jobs) if (job.perishes) this.jobs.delete(job);
  }
}
