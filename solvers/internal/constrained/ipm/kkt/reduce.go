package kkt

import (
	"github.com/sparsefit/sparsefit/internal/linalg/amd"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/linalg/ldl"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

const (
	// batch is how many eliminated lines the dense product takes at once.
	batch = 128
	// pollNodes is how many columns are formed between two calls of a stop function.
	pollNodes = 256
)

func stopped(stop func() bool) bool { return stop != nil && stop() }

// findPattern lays out the upper triangle of the reduced system.
func (a *Analysis) findPattern(mostEntries float64, stop func() bool) error {
	m := a.matrix
	// A pattern that could not be ordered within the memory limit is not worth finishing.
	mostEntries = min(mostEntries, float64(mem.Available())/(amd.Bytes(0, 1)+entryBytes))
	if width := float64(len(a.touched)); a.dense && width*width/2 > mostEntries {
		return ldl.ErrTooCostly
	}
	start := make([]int, 1, len(a.kept)+1)
	a.ownStart = make([]int, len(a.kept))
	seenBy := make([]int32, m.Nodes())
	index := make([]int32, 0, 4*len(a.kept))
	rank := 0 // among touched
	for p, k := range a.kept {
		if rank < len(a.touched) && a.touched[rank] == k {
			rank++
			if a.dense {
				for _, i := range a.touched[:rank] {
					index = append(index, a.place[i])
				}
			} else {
				index = a.appendReached(index, k, seenBy)
			}
		}
		if float64(len(index)) > mostEntries {
			return ldl.ErrTooCostly
		}
		a.ownStart[p] = len(index)
		for _, i := range m.neighbours(int(k)) {
			if i > k {
				break
			}
			if a.place[i] != gone {
				index = append(index, a.place[i])
			}
		}
		index = append(index, int32(p))
		start = append(start, len(index))
		if p%pollNodes == 0 && stopped(stop) {
			return ldl.ErrStopped
		}
	}
	a.pattern = ldl.Pattern{Start: start, Index: index}
	return nil
}

// appendReached adds the kept nodes up to k that share an eliminated neighbour with it.
func (a *Analysis) appendReached(index []int32, k int32, seenBy []int32) []int32 {
	for _, e := range a.matrix.neighbours(int(k)) {
		if a.place[e] != gone {
			continue
		}
		for _, i := range a.matrix.neighbours(int(e)) {
			if i > k {
				break
			}
			if seenBy[i] != k+1 {
				seenBy[i] = k + 1
				index = append(index, a.place[i])
			}
		}
	}
	return index
}

// assemble sets the values of the reduced system.
func (s *ldlSystem) assemble() error {
	if s.dense {
		if err := s.denseProduct(); err != nil {
			return err
		}
	}
	clear(s.scratch)
	for p, k := range s.kept {
		from, own, last := s.pattern.Start[p], s.ownStart[p], s.pattern.Start[p+1]-1
		if s.held(k) {
			clear(s.values[from:last])
			s.values[last] = 1
			if int(k) >= s.matrix.Columns {
				s.values[last] = -1
			}
			continue
		}
		if !s.dense && own > from {
			s.sparseProduct(k, from, own)
		}
		index, value := s.matrix.Line(int(k))
		for q := 0; own < last; q++ {
			if s.place[index[q]] != gone {
				s.values[own] = value[q]
				own++
			}
		}
		s.values[last] = s.diagonal[k]
		if s.anyHeld {
			for q := from; q < last; q++ {
				if s.held(s.kept[s.pattern.Index[q]]) {
					s.values[q] = 0
				}
			}
		}
		if p%pollNodes == 0 && stopped(s.stop) {
			return ldl.ErrStopped
		}
	}
	return nil
}

// sparseProduct sets the values from … to−1: what elimination adds to node k's column.
func (s *ldlSystem) sparseProduct(k int32, from, to int) {
	sum := s.scratch
	index, value := s.matrix.Line(int(k))
	for q, e := range index {
		factor := value[q] * s.inverse[e]
		if factor == 0 {
			continue
		}
		others, entries := s.matrix.Line(int(e))
		for r, i := range others {
			if i > k {
				break
			}
			sum[i] -= factor * entries[r]
		}
	}
	for q := from; q < to; q++ {
		i := s.kept[s.pattern.Index[q]]
		s.values[q] = sum[i]
		sum[i] = 0
	}
}

// block is a batch of eliminated lines, laid out for the dense kernel.
type block struct {
	rank     []int32           // of each node among touched
	plain    []float64         // batch values for each touched node
	weighted []kernel.PanelRow // batch rows for each strip of touched nodes
}

const strip = kernel.PanelWidth

func (a *Analysis) newBlock() block {
	b := block{
		rank:     make([]int32, a.matrix.Nodes()),
		plain:    mem.Make[float64](batch * len(a.touched)),
		weighted: make([]kernel.PanelRow, batch*((len(a.touched)+strip-1)/strip)),
	}
	for r, k := range a.touched {
		b.rank[k] = int32(r)
	}
	return b
}

// denseProduct sets what elimination adds to every column.
func (s *ldlSystem) denseProduct() error {
	clear(s.values)
	b, width := &s.block, len(s.touched)
	workers := parallel.Worth(s.workers, batch*width*width/denseFlops)
	for first := 0; first < len(s.eliminated); first += batch {
		clear(b.plain)
		clear(b.weighted)
		for depth, e := range s.eliminated[first:min(first+batch, len(s.eliminated))] {
			index, value := s.matrix.Line(int(e))
			for q, i := range index {
				r := int(b.rank[i])
				b.plain[r*batch+depth] = value[q]
				b.weighted[r/strip*batch+depth][r%strip] = value[q] * s.inverse[e]
			}
		}
		parallel.Each(workers, (width+3)/4, func(_, group int) { s.subtractBlock(4 * group) })
		if stopped(s.stop) {
			return ldl.ErrStopped
		}
	}
	return nil
}

// subtractBlock applies the batch to the columns of four touched nodes.
func (s *ldlSystem) subtractBlock(first int) {
	var (
		left     [4][]float64
		products [4]kernel.PanelRow
	)
	end := min(first+len(left), len(s.touched))
	for r := range left {
		left[r] = s.block.plain[min(first+r, end-1)*batch:]
	}
	for c := 0; c < end; c += strip {
		kernel.PanelDot4(&left, s.block.weighted[c/strip*batch:][:batch], &products)
		for r := max(first, c); r < end; r++ {
			column := s.values[s.pattern.Start[s.place[s.touched[r]]]:]
			for q := c; q < min(c+strip, r+1); q++ {
				column[q] -= products[r-first][q-c]
			}
		}
	}
}
