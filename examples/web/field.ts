import { element, messageOf } from "./dom.ts";

/** A line to type an expression in, which marks the place of a mistake. */
export class Field {
  readonly input: HTMLInputElement;
  readonly nodes: readonly HTMLElement[];
  readonly #mirror = element("div", { className: "mirror", ariaHidden: "true" });
  readonly #message = element("p", { className: "message", role: "alert" });

  constructor(label: string, placeholder: string, value = "") {
    const id = label.toLowerCase();
    this.input = element("input", { id, placeholder, value, spellcheck: false });
    this.input.autocomplete = this.input.autocapitalize = "off";
    this.input.onscroll = () => this.#mirror.scrollLeft = this.input.scrollLeft;
    const editor = element("div", { className: "editor" }, this.input, this.#mirror);
    this.nodes = [element("label", { htmlFor: id }, label), editor, this.#message];
  }

  /** Gives what `use` makes of the text, or `ifEmpty`. If `use` throws, it shows the mistake. */
  async apply<T>(ifEmpty: T, use: (text: string) => T | Promise<T>): Promise<T> {
    const text = this.input.value;
    try {
      return text.trim() === "" ? ifEmpty : await use(text);
    } catch (error) {
      this.#show(text, error);
      throw new MistakeShown();
    }
  }

  clear(): void {
    this.input.ariaInvalid = "false";
    this.#mirror.replaceChildren();
    this.#message.replaceChildren();
  }

  #show(text: string, error: unknown): void {
    this.input.ariaInvalid = "true";
    // The further lines of a message draw a caret under the text, as the mark does here.
    this.#message.textContent = messageOf(error).split("\n")[0]!;
    const { position } = error as { position?: number };
    if (position === undefined) return;
    const rest = text.slice(position) || " ";
    const [word] = /^([\p{L}\p{N}_]+|[<>=!]+|.)/su.exec(rest)!;
    const mark = element("mark", {}, word);
    this.#mirror.replaceChildren(text.slice(0, position), mark, `${rest.slice(word.length)} `);
    this.#mirror.scrollLeft = this.input.scrollLeft;
  }
}

/** Ends an update whose error is already shown beside its field. */
export class MistakeShown extends Error {}
