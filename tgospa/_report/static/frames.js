// The video's images, loaded a little ahead of the step that is shown.

const AHEAD = 8;
const KEPT = 40;

export class Frames {
  /** `links` has an address or null for each step, or is empty. `onLoad` gets each new image. */
  constructor(links, onLoad) {
    this.links = links;
    this.onLoad = onLoad;
    this.images = new Map();
  }

  /** A step's `image`, if it is there, and a `caption` that names it. */
  at(step) {
    const image = this.request(step);
    if (!image) return { caption: this.links.length ? "no image for this step" : "" };
    const name = fileName(this.links[step]);
    if (!image.complete) return { caption: name };
    return image.naturalWidth ? { image, caption: name } : { caption: `${name} was not found` };
  }

  /** Start on the next few images, and tell whether this step's has loaded or failed. */
  prepare(step) {
    for (let ahead = 0; ahead < AHEAD; ahead++) this.request(step + ahead);
    return this.request(step)?.complete ?? true;
  }

  request(step) {
    if (!this.links[step]) return null;
    if (!this.images.has(step)) {
      const image = new Image();
      image.addEventListener("load", () => this.onLoad(image));
      image.addEventListener("error", () => this.onLoad(null));
      image.src = this.links[step];
      this.images.set(step, image);
      if (this.images.size > KEPT) this.images.delete(this.images.keys().next().value);
    }
    return this.images.get(step);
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
