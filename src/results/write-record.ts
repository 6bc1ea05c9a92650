import type { Primitive } from '../codec/ember/primitive.js';
import { type Json, jsonOf } from '../model/device/fields.js';
import { labellerOf } from '../model/device/matrix.js';
import { display } from '../model/display/display.js';
import type { Written } from '../model/plan/change.js';
import type { WriteResult } from './types.js';

export function writeRecord({
  element,
  route,
  before,
  wanted,
  value,
  outcome,
  answerMs,
  reason,
  remark,
}: Written): WriteResult {
  const { path, name } = element;
  const labeller = labellerOf(element);
  const json = (state: Primitive | undefined): Json | undefined =>
    state === undefined ? undefined : Array.isArray(state) ? state : jsonOf(state);
  const shown = (state: Primitive): string =>
    Array.isArray(state)
      ? state.map((source) => labeller('sources', source) ?? source).join(', ')
      : display(element, state).text;
  return {
    path,
    name,
    target: route?.target,
    before: json(before),
    requested: json(wanted) ?? null,
    value: json(value),
    display: shown(value ?? wanted),
    answerMs,
    outcome,
    reason,
    remark,
  };
}
