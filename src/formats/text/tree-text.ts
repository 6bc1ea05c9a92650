/** A device as a tree for people. */
import { counted } from '../../base/words.js';
import { Key } from '../../codec/glow/dtd.js';
import { asInteger, asPrimitive, asText, type GlowValue, recordsIn } from '../../codec/glow/record.js';
import { type Branch, forEachBranch } from '../../model/device/branch.js';
import type { DeviceElement } from '../../model/device/element.js';
import { signalCount } from '../../model/device/matrix.js';
import { parameterType, symbolOf } from '../../model/display/display.js';
import { forTerminal } from '../escape.js';
import type { Printer } from '../printer.js';
import { gridLines, routeLines } from './routes-text.js';
import type { Wording } from './wording.js';

const ACCESS: Readonly<Record<string, string>> = { none: 'no access', read: 'ro', write: 'wo', readWrite: 'rw' };
const MATRIX_TYPES: Readonly<Record<string, string>> = { oneToN: '1:N', oneToOne: '1:1', nToN: 'N:N' };
/** One very long path should not push every line across the screen. */
const WIDEST_PATH = 40;

export class TreeText {
  private pathWidth = 0;
  private readonly elements: ElementWording;

  constructor(
    private readonly out: Printer,
    private readonly wording: Wording,
    private readonly isFlat: boolean,
  ) {
    this.elements = new ElementWording(wording);
  }

  write(branches: readonly Branch[]): void {
    this.pathWidth = 0;
    forEachBranch(branches, ({ element: { path } }) => {
      this.pathWidth = Math.max(this.pathWidth, Math.min(path.length, WIDEST_PATH));
    });
    for (const branch of branches) this.writeBranch(branch, '', '');
  }

  private writeBranch({ element, children, isAncestor, omitted }: Branch, lead: string, trunk: string): void {
    const { out, wording, isFlat } = this;
    const { style } = wording;
    const name = isFlat ? forTerminal(element.name) : wording.text(element.label, forTerminal);
    const rest = omitted > 0 ? style.faint(`  ${style.ellipsis} ${counted(omitted, 'child', 'children')}`) : '';
    const path = `${element.path.padEnd(this.pathWidth)}  `;
    const painted = element.kind === 'parameter' ? style.name(name) : style.strong(name);
    out.line(`${style.faint(path + (isFlat ? '' : lead))}${painted}${this.elements.details(element)}${rest}`);

    if (element.routing !== undefined && !isAncestor) {
      const margin = `${' '.repeat(path.length)}${trunk}${children.length > 0 ? style.trunk : '   '}`;
      const lines = [...(isFlat ? [] : gridLines(element, wording)), ...routeLines(element, wording)];
      for (const line of lines)
        out.line(isFlat ? `${style.faint(path)}${painted}  ${line}` : style.faint(margin) + line);
    }
    for (const [index, child] of children.entries()) {
      const isLast = index === children.length - 1;
      this.writeBranch(
        child,
        trunk + (isLast ? style.lastBranch : style.branch),
        trunk + (isLast ? '   ' : style.trunk),
      );
    }
  }
}

export class ElementWording {
  constructor(private readonly wording: Wording) {}

  /** What follows the element's name. */
  details(element: DeviceElement): string {
    const { wording } = this;
    const { style } = wording;
    const kind = element.ownKind ?? element.kind;
    const description = asText(element.field('description') ?? element.template?.get('description'));
    const reference = element.templatePath;
    const remarks = [
      description && description !== element.identifier ? wording.text(description) : '',
      element.template === undefined ? '' : style.type('template'),
      reference?.length ? style.faint(`from template ${reference.join('.')}`) : '',
      element.isOffline ? style.warning('offline') : '',
    ];
    const own =
      kind === 'parameter'
        ? this.parameter(element)
        : kind === 'matrix'
          ? this.matrix(element)
          : kind === 'function'
            ? this.signature(element)
            : '';
    return own + remarks.map((remark) => remark && `  ${remark}`).join('');
  }

  private parameter(parameter: DeviceElement): string {
    const { wording } = this;
    const { style } = wording;
    const { value } = parameter;
    const type = parameterType(parameter);
    const shown =
      value === undefined || type === 'trigger'
        ? type
          ? `: ${style.type(type)}`
          : ''
        : ` = ${style.value(wording.value(parameter, value))}`;
    // Read-only is the default, and can be told only of a parameter that has been described.
    const access = symbolOf(parameter, Key.access) ?? (parameter.identifier === undefined ? '' : 'read');
    const [minimum, maximum] = ['minimum', 'maximum'].map((name) => {
      const bound = asPrimitive(parameter.field(name)) ?? undefined;
      return bound === undefined ? '' : wording.value(type === 'enum' ? undefined : parameter, bound, false);
    });
    const range = minimum || maximum ? `  ${`${minimum} ${style.ellipsis} ${maximum}`.trim()}` : '';
    const stream = asInteger(parameter.field('streamIdentifier'));
    return (
      shown +
      style.faint(
        `${access && `  ${ACCESS[access]}`}${range}${stream === undefined || stream < 0 ? '' : `  stream ${stream}`}`,
      )
    );
  }

  private matrix(matrix: DeviceElement): string {
    const { style } = this.wording;
    const type = MATRIX_TYPES[symbolOf(matrix, Key.type) ?? (matrix.identifier === undefined ? '' : 'oneToN')];
    const [targets, sources] = [signalCount(matrix, 'targets'), signalCount(matrix, 'sources')];
    const size =
      targets === undefined || sources === undefined
        ? ''
        : `  ${counted(targets, 'target')} ${style.times} ${counted(sources, 'source')}`;
    return `  ${style.type(`${type ? `${type} ` : ''}matrix`)}${size}`;
  }

  private signature(callee: DeviceElement): string {
    const { wording } = this;
    const tuple = (items: GlowValue | undefined): string =>
      recordsIn(items)
        .map((item) => {
          const [name, number] = [asText(item.get('name')), asInteger(item.get('type'))];
          const type = item.type.byName.get('type')?.symbols?.get(number ?? -1) ?? `type ${number ?? '?'}`;
          return `${name ? `${wording.text(name, forTerminal)}: ` : ''}${wording.style.type(type)}`;
        })
        .join(', ');
    const result = tuple(callee.field('result'));
    return `(${tuple(callee.field('arguments'))})${result && ` ${wording.style.to} (${result})`}`;
  }
}
