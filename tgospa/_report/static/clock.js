// Playing: advance the player's step as time passes.

export const SPEEDS = [1, 2, 5, 10, 25, 50, 100];

/** The longest wait, in seconds, that is made up for by skipping steps. */
const CATCH_UP = 0.1;

export class Clock {
  constructor(player) {
    this.player = player;
    this.isPlaying = false;
    // In steps a second: a video's rate, unless the sequence would be over in four seconds.
    this.speed = SPEEDS.findLast((speed) => speed <= Math.min(player.steps / 4, 25)) ?? 1;
  }

  toggle() {
    if (this.isPlaying) this.pause();
    else this.play();
  }

  pause() {
    this.isPlaying = false;
    cancelAnimationFrame(this.request);
    this.player.changed();
  }

  play() {
    const { player } = this;
    if (player.step === player.steps - 1) player.seek(0);
    this.isPlaying = true;
    let [before, due] = [null, 0];
    const tick = (now) => {
      due += Math.min((now - (before ?? now)) / 1000, CATCH_UP) * this.speed;
      before = now;
      const next = Math.min(player.step + Math.floor(due), player.steps - 1);
      if (!player.prepare(next)) due = Math.min(due, 1);
      else if (due >= 1) {
        due %= 1;
        player.seek(next);
        player.draw();
      }
      if (player.step >= player.steps - 1) this.pause();
      else this.request = requestAnimationFrame(tick);
    };
    this.request = requestAnimationFrame(tick);
    player.changed();
  }
}
