import { KeyIndex } from "../../column/key_index.ts";
import { type Move, moveColumn } from "../../column/share.ts";
import type { JoinSpec } from "../operators/join/_probe.ts";
import type { Pipeline } from "./_pipeline.ts";

const moved = new WeakMap<JoinSpec, JoinSpec>();

/** The pipeline as plain data. The right side of a join is moved once, however often it is sent. */
export function portablePipeline<Of extends Pipeline>(pipeline: Of, move: Move): Of {
  if (pipeline.transforms.every(({ kind }) => kind !== "join")) return pipeline;
  const transforms = pipeline.transforms.map((spec) => {
    if (spec.kind !== "join") return spec;
    if (!moved.has(spec)) moved.set(spec, moveJoin(spec, move));
    return moved.get(spec)!;
  });
  return { ...pipeline, transforms };
}

function moveJoin(spec: JoinSpec, move: Move): JoinSpec {
  const { index, chains, columns } = spec;
  const plain = index instanceof KeyIndex ? index.toPlain() : index;
  // The index's own memory is only lent.
  const memory = move(plain.memory);
  return {
    ...spec,
    index: { ...plain, memory: plain.memory === memory ? memory.slice() : memory },
    chains: chains && { next: move(chains.next), sizes: move(chains.sizes) },
    columns: columns.map(([output, column]) => [output, moveColumn(column, move)]),
  };
}
