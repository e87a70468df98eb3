// A loop marks rows, and they are listed afterwards. Listing them on the way is up to four times slower on processors
// that hold each load back until the places of all earlier stores are known.
import { i32At, setI32 } from './arrays';
import { marks, pending } from './memory';

export function setMark(at: usize, index: i32, isSet: bool): void {
  store<u8>(at + usize(index), -i32(isSet));
}

/** Lists in `pending` the marked ones of the first rows, or of the first that are `amongPending`. Returns how many. */
export function listMarked(count: i32, amongPending: bool): i32 {
  const listed = pending;
  memory.fill(marks + usize(count), 0, 32);
  let found = 0;
  for (let first = 0, at = marks; first < count; first += 32, at += 32) {
    let bits = i8x16.bitmask(v128.load(at)) | (i8x16.bitmask(v128.load(at, 16)) << 16);
    for (; bits !== 0; bits &= bits - 1) {
      const index = first + ctz(bits);
      setI32(listed, found++, amongPending ? i32At(listed, index) : index);
    }
  }
  return found;
}
