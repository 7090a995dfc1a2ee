package bzip2

import "slices"

const (
	// lanes is how many stretches are followed at once.
	lanes = 16
	// A stretch starts at every rotation whose low stretchBits are the origin's.
	stretchBits = 9
	stretchMask = 1<<stretchBits - 1
)

// walk inverts the Burrows–Wheeler transform. That follows one chain of links
// through megabytes, each step waiting for a load that misses the cache. So the
// chain is cut into stretches, several are followed at once, and they are joined after.
type walk struct {
	links     []uint32 // for each rotation: the next one, above its first byte
	text      []byte   // the stretches: a share for each lane, then room for their ends
	stretches []stretch
}

// stretch is a part of walk.text, and the stretch that follows it.
type stretch struct{ from, to, next uint32 }

// unsort returns in dst the text whose sorted rotations end in the bytes of last.
func (w *walk) unsort(dst, last []byte, counts *[256]uint32, origin uint32) []byte {
	n := len(last)
	w.link(last, counts)
	w.follow(origin & stretchMask)
	dst = slices.Grow(dst[:0], n+slack)[:n]
	// A text that repeats itself has a shorter cycle, which is gone round again.
	s := w.stretches[origin>>stretchBits]
	for filled := 0; filled < n; s = w.stretches[s.next] {
		filled += copy(dst[filled:], w.text[s.from:s.to])
	}
	return dst
}

// link turns counts into the place of each byte in the sorted first column.
func (w *walk) link(last []byte, counts *[256]uint32) {
	total := uint32(0)
	for value, count := range counts {
		counts[value] = total
		total += count
	}
	links := slices.Grow(w.links[:0], len(last))[:len(last)]
	for i, value := range last {
		links[counts[value]] = uint32(i)<<8 | uint32(value)
		counts[value]++
	}
	w.links = links
}

// follow fills in every stretch. They start at the rotations with these low bits.
func (w *walk) follow(low uint32) {
	n := uint32(len(w.links))
	count := (n - low + stretchMask) >> stretchBits
	w.text = slices.Grow(w.text[:0], int(2*n))[:2*n]
	w.stretches = slices.Grow(w.stretches[:0], int(count+lanes))[:count]

	var at, owner [lanes]uint32
	share := n / lanes
	started := uint32(0)
	begin := func(lane, step uint32) {
		at[lane] = started<<stretchBits | low
		owner[lane] = started
		w.stretches[started].from = lane*share + step
		started++
	}
	step := uint32(0)
	busy := min(lanes, count)
	for lane := range busy {
		begin(lane, 0)
	}
	for started+lanes <= count {
		step = w.advance(&at, step, share, low)
		for lane, next := range at {
			if next&stretchMask == low {
				w.stretches[owner[lane]].to = uint32(lane)*share + step
				w.stretches[owner[lane]].next = next >> stretchBits
				begin(uint32(lane), step)
			}
		}
	}

	// Too few are left to keep the lanes busy, so the rest go one by one.
	used := n
	for lane := range busy {
		w.stretches[owner[lane]].to = lane*share + step
		w.stretches[owner[lane]].next = uint32(len(w.stretches))
		w.stretches = append(w.stretches, w.finish(at[lane], low, &used))
	}
	for ; started < count; started++ {
		w.stretches[started] = w.finish(started<<stretchBits|low, low, &used)
	}
}

// advance moves all lanes in step until one comes to the start of a stretch.
func (w *walk) advance(at *[lanes]uint32, step, share, low uint32) uint32 {
	links, text := w.links, w.text
	// The top bit of arrived is set by subtracting 1 from 0.
	for arrived := uint32(0); arrived>>31 == 0; step++ {
		place := step
		for lane := range at {
			link := links[at[lane]]
			text[place] = byte(link)
			at[lane] = link >> 8
			arrived |= (link>>8^low)&stretchMask - 1
			place += share
		}
	}
	return step
}

// finish follows the chain from a rotation to the start of the next stretch.
func (w *walk) finish(at, low uint32, used *uint32) stretch {
	from, to := *used, *used
	for {
		link := w.links[at]
		w.text[to] = byte(link)
		to++
		at = link >> 8
		if at&stretchMask == low {
			*used = to
			return stretch{from: from, to: to, next: at >> stretchBits}
		}
	}
}
