// The video's images behind a stage. They are elements of their own, and not drawn on its canvas,
// so that the browser decodes them ahead of time on other threads.

import { element } from "report/dom.js";

const AHEAD = 4;
const KEPT = 20;

export class Frames {
  /** `links` has an address or null for each step, or is empty. */
  constructor(links, player) {
    this.links = links;
    this.player = player;
    this.loads = new Map();
    this.node = element("div", { class: "ground" });
  }

  /** Show the player's step, and return a caption. The last image stays until the next is ready. */
  draw(lens) {
    const { camera, clock, step } = this.player;
    if (!camera.isImage) return "";
    const { left, right, low, high } = camera.bounds;
    Object.assign(this.node.style, {
      left: `${lens.x(left)}px`,
      top: `${lens.y(low)}px`,
      width: `${(right - left) * lens.scaleX}px`,
      height: `${(high - low) * lens.scaleY}px`,
      // Without a GPU, smoothing a large image takes much of a step's time.
      imageRendering: clock.isPlaying ? "pixelated" : "auto",
    });
    const load = this.request(step);
    if (load && !load.isReady) return "loading";
    const isFound = load?.image.naturalWidth > 0;
    if (!isFound) this.node.replaceChildren();
    else if (!load.image.isConnected) this.node.replaceChildren(load.image);
    if (!load) return this.links.length ? "no image for this step" : "";
    return fileName(this.links[step]) + (isFound ? "" : " was not found");
  }

  /** Start on the next few images, and tell whether this step's has loaded or failed. */
  prepare(step) {
    for (let ahead = 0; ahead < AHEAD; ahead++) this.request(step + ahead);
    return this.request(step)?.isReady ?? true;
  }

  request(step) {
    if (!this.links[step]) return null;
    if (!this.loads.has(step)) {
      const load = { image: element("img", { src: this.links[step], alt: "" }), isReady: false };
      const settle = () => {
        const { naturalWidth, naturalHeight } = load.image;
        load.isReady = true;
        if (naturalWidth) this.player.camera.frame(naturalWidth, naturalHeight);
        if (step === this.player.step) this.player.changed();
      };
      load.image.decode().then(settle, settle);
      this.loads.set(step, load);
      if (this.loads.size > KEPT) this.loads.delete(this.loads.keys().next().value);
    }
    return this.loads.get(step);
  }
}

function fileName(link) {
  const name = link.split("/").at(-1);
  try {
    return decodeURIComponent(name);
  } catch {
    return name; // It is not in UTF-8.
  }
}
