/** The Play button, and an animation that rests whenever nobody can see it. */

import { button } from "./controls.js";

const calm = matchMedia("(prefers-reduced-motion: reduce)");

/** How many milliseconds of a frame may go to simulating. */
export const TIME_SLICE = 8;

export class Player {
  playing = false;
  onScreen = false;
  request = 0;
  /** @type {number | null} */
  lastTime = null;

  /**
   * @param {(seconds: number) => void} advance is given the time since the last frame
   * @param {() => void} draw
   * @param {boolean} autoplay unless the reader has asked for reduced motion
   */
  constructor(advance, draw, autoplay = true) {
    this.advance = advance;
    this.draw = draw;
    this.button = button("Play", () => {
      this.play(!this.playing);
      draw();
    });
    this.button.className = "play";
    new IntersectionObserver((entries) => {
      this.onScreen = entries[entries.length - 1].isIntersecting;
      this.schedule();
    }).observe(document.body);
    document.addEventListener("visibilitychange", () => this.schedule());
    calm.addEventListener("change", () => calm.matches && this.play(false));
    this.play(autoplay && !calm.matches);
  }

  /** @param {boolean} playing */
  play(playing) {
    this.playing = playing;
    this.button.textContent = playing ? "Pause" : "Play";
    this.button.classList.toggle("playing", playing);
    this.lastTime = null;
    this.schedule();
  }

  schedule() {
    cancelAnimationFrame(this.request);
    if (!this.playing || !this.onScreen || document.hidden) return;
    this.request = requestAnimationFrame((time) => {
      const seconds = Math.min((time - (this.lastTime ?? time - 16)) / 1000, 0.05);
      this.lastTime = time;
      this.advance(seconds);
      this.draw();
      this.schedule();
    });
  }
}
