package mem

import (
	"os"
	"unsafe"
)

// Releaser returns spent arrays to the system without waiting for the collector.
// It waits until all of a huge page is spent, because freeing part of one makes
// the rest slow to read. The zero value is ready.
type Releaser struct {
	// pieces lists, by the address of a huge page, its spent parts.
	pieces map[uintptr][][]byte
}

// Release gives up all of s's capacity, whose contents are undefined afterwards.
func Release[T Plain](r *Releaser, s []T) {
	if cap(s) == 0 {
		return
	}
	if r.pieces == nil {
		r.pieces = map[uintptr][][]byte{}
	}
	for rest := bytesOf(s[:cap(s)]); len(rest) > 0; {
		page := address(rest) &^ (hugePage - 1)
		size := min(len(rest), int(page+hugePage-address(rest)))
		r.pieces[page], rest = append(r.pieces[page], rest[:size]), rest[size:]
		spent := 0
		for _, piece := range r.pieces[page] {
			spent += len(piece)
		}
		if spent == hugePage {
			discard(page, hugePage)
			delete(r.pieces, page) // not before: the pieces keep the collector from reusing the page
		}
	}
}

// Flush frees the small pages that lie wholly inside what is still waiting.
func (r *Releaser) Flush() {
	small := uintptr(os.Getpagesize())
	for _, pieces := range r.pieces {
		for _, piece := range pieces {
			from, to := (address(piece)+small-1)&^(small-1), (address(piece)+uintptr(len(piece)))&^(small-1)
			if from < to {
				discard(from, to-from)
			}
		}
	}
	clear(r.pieces)
}

func address(b []byte) uintptr { return uintptr(unsafe.Pointer(&b[0])) }
