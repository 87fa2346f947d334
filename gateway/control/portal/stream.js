// Follows the venue's server-sent events. EventSource cannot send a token in a header, so this reads the stream itself.

import { request } from "./api.js";

const RETRY_MS = 2000;

export class Stream {
  #abort = null;
  #lastId = null;

  constructor(recent, onEvents, onState) {
    Object.assign(this, { recent, onEvents, onState });
  }

  async start() {
    if (this.#abort) return;
    const { signal } = (this.#abort = new AbortController());
    while (!signal.aborted) {
      await this.#read(signal).catch(() => {});
      if (!signal.aborted) this.onState(false);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }

  stop() {
    this.#abort?.abort();
    this.#abort = null;
  }

  async #read(signal) {
    const headers = this.#lastId ? { "Last-Event-ID": this.#lastId } : {};
    const response = await request("GET", `/events?recent=${this.recent}`, { headers, signal });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    this.onState(true);
    let rest = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const blocks = (rest + chunk.value).split("\n\n");
      rest = blocks.pop();
      const events = blocks.flatMap((block) => this.#parse(block));
      if (events.length) this.onEvents(events);
    }
  }

  #parse(block) {
    const field = (name) =>
      block
        .split("\n")
        .find((line) => line.startsWith(name))
        ?.slice(name.length);
    this.#lastId = field("id: ") ?? this.#lastId;
    return field("data: ") ? [JSON.parse(field("data: "))] : [];
  }
}
