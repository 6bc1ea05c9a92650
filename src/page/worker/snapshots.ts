/** Elements as they were described at one moment. An event is worded later, when layouts and formats may have changed. */
import { DeviceElement } from '../../model/device/element.js';
import { Stream } from '../../model/device/stream.js';

/** A stream, and its meters by the elements that they are copies of. */
export interface StreamSnapshot {
  readonly stream: Stream;
  readonly meters: ReadonlyMap<DeviceElement, DeviceElement>;
}

export class Snapshots {
  private readonly elements = new Map<DeviceElement, DeviceElement>();
  private readonly streams = new Map<Stream, StreamSnapshot>();

  /** Properties are replaced and never changed, so a shallow copy keeps them. */
  ofElement(element: DeviceElement): DeviceElement {
    const known = this.elements.get(element);
    if (known !== undefined && known.properties === element.properties) return known;
    const copy = Object.assign(new DeviceElement(element.state), element);
    this.elements.set(element, copy);
    return copy;
  }

  ofStream(live: Stream): StreamSnapshot {
    const known = this.streams.get(live);
    let isSame = known?.meters.size === live.parameters.size;
    for (const meter of live.parameters) isSame &&= known?.meters.get(meter)?.properties === meter.properties;
    if (known !== undefined && isSame) return known;
    const meters = new Map(Array.from(live.parameters, (meter) => [meter, this.ofElement(meter)]));
    const snapshot = { stream: new Stream(live.identifier), meters };
    for (const copy of meters.values()) snapshot.stream.join(copy);
    this.streams.set(live, snapshot);
    return snapshot;
  }
}
