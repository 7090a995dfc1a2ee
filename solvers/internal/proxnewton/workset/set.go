// Package workset chooses, from a gradient, which columns a solver holds.
//
// A [Set] lists them. A [Chooser] checks the KKT conditions of every column, drops those
// that are at 0 or a bound and should stay there, and admits the worst violators.
package workset

import (
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
)

// smallestNorm is the column norm below which curvature underflows.
const smallestNorm = 1e-140

// bytesOfCoordinate is what the set, and the models and steps built on it, keep for each coordinate.
const bytesOfCoordinate = 400

// Set is the working set. A coordinate is a place in it. Coordinates come in
// blocks that move together: a penalty group, or else a single coordinate.
type Set struct {
	groups [][]int   // the problem's, or nil
	norms  []float64 // of the problem's columns

	columns    []int
	place      []int32 // of each problem column in columns, plus 1; 0 if absent
	blockStart []int   // with groups: where each block starts, and the end
	checked    int     // the size up to which memory has been checked
}

// NewSet returns an empty set, for columns of the given norms. Groups may be nil.
func NewSet(norms []float64, groups [][]int) *Set {
	return &Set{groups: groups, norms: norms, place: make([]int32, len(norms)), blockStart: []int{0}}
}

// Columns returns the problem column of each coordinate, until the set next changes.
func (s *Set) Columns() []int { return s.columns }

// Place returns the coordinate of a problem column, or −1 if it is not in the set.
func (s *Set) Place(j int) int { return int(s.place[j]) - 1 }

// Grouped reports whether blocks are penalty groups.
func (s *Set) Grouped() bool { return s.groups != nil }

// Blocks returns the number of blocks in the set.
func (s *Set) Blocks() int {
	if s.Grouped() {
		return len(s.blockStart) - 1
	}
	return len(s.columns)
}

// Span returns the coordinates of one of the set's blocks.
func (s *Set) Span(block int) (from, to int) {
	if s.Grouped() {
		return s.blockStart[block], s.blockStart[block+1]
	}
	return block, block + 1
}

// Members returns the columns of one of the problem's blocks: a group, or a column.
func (s *Set) Members(block int) []int {
	if s.Grouped() {
		return s.groups[block]
	}
	return []int{block}
}

// Admit adds one of the problem's blocks, unless the set has it.
func (s *Set) Admit(block int) error {
	members := s.Members(block)
	if s.Place(members[0]) >= 0 {
		return nil
	}
	for _, j := range members {
		if s.norms[j] < smallestNorm {
			return notice.BadValue.Errorf("column %d has values too small to compute with (their squares underflow); rescale it to above %g", j+1, smallestNorm)
		}
	}
	if err := s.makeRoom(len(s.columns) + len(members)); err != nil {
		return err
	}
	for _, j := range members {
		s.columns = append(s.columns, j)
		s.place[j] = int32(len(s.columns))
	}
	if s.Grouped() {
		s.blockStart = append(s.blockStart, len(s.columns))
	}
	return nil
}

// AdmitAll adds every block of the problem.
func (s *Set) AdmitAll() error {
	blocks := len(s.norms)
	if s.Grouped() {
		blocks = len(s.groups)
	}
	for block := range blocks {
		if err := s.Admit(block); err != nil {
			return err
		}
	}
	return nil
}

// makeRoom checks the memory for the set each time that it grows by a quarter.
func (s *Set) makeRoom(size int) error {
	if size <= s.checked {
		return nil
	}
	s.checked = min(size+size/4, len(s.norms))
	return mem.Check("the working set", bytesOfCoordinate*int64(s.checked))
}

// Retain drops the blocks that wanted declines, and returns the former
// coordinates of what is kept.
func (s *Set) Retain(wanted func(block int) bool) (kept []int) {
	kept = []int{}
	var starts []int
	for block := range s.Blocks() {
		if !wanted(block) {
			continue
		}
		starts = append(starts, len(kept))
		for k, end := s.Span(block); k < end; k++ {
			kept = append(kept, k)
		}
	}
	for _, j := range s.columns {
		s.place[j] = 0
	}
	for k, old := range kept {
		s.columns[k] = s.columns[old]
		s.place[s.columns[k]] = int32(k + 1)
	}
	s.columns = s.columns[:len(kept)]
	if s.Grouped() {
		s.blockStart = append(s.blockStart[:0], starts...)
		s.blockStart = append(s.blockStart, len(kept))
	}
	return kept
}
