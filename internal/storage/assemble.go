package storage

import (
	"cmp"
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// Block is a batch of entries on their way into a Matrix, in one of two forms. Major
// is each entry's vector, and Minor its position there. Triplets have a Minor, and may
// come in any order, repeat, or be zero. Runs leave Minor nil: entries up to Ends[r] have
// position First+r, and must be nonzero and distinct, with positions ascending across blocks.
type Block struct {
	Major []int32
	Value []float64
	Minor []int32
	Ends  []int
	First int
	// Base is subtracted from each of Major.
	Base int32
	// Disposable lets Assemble free the block's memory as it goes.
	Disposable bool
	// Crowded says that other processes assemble the like on this machine, so that
	// sparing memory is worth some time even on a smaller matrix.
	Crowded bool
}

const bytesPerTriplet = 16

// Add appends a triplet.
func (b *Block) Add(vector, position int, v float64) {
	b.Major = append(b.Major, int32(vector))
	b.Minor = append(b.Minor, int32(position))
	b.Value = append(b.Value, v)
}

// Reserve makes room for so many more triplets, if the memory limit allows.
func (b *Block) Reserve(count int) error {
	if len(b.Value)+count <= cap(b.Value) {
		return nil
	}
	room := max(len(b.Value)+count, 2*len(b.Value))
	if err := mem.Check("a matrix's entries", bytesPerTriplet*int64(room)); err != nil {
		return err
	}
	b.Major = append(make([]int32, 0, room), b.Major...)
	b.Minor = append(make([]int32, 0, room), b.Minor...)
	b.Value = append(make([]float64, 0, room), b.Value...)
	return nil
}

// Assemble makes a matrix of this one block, if the memory limit allows.
func (b *Block) Assemble(vectors, length int) (*Matrix, error) {
	if err := mem.Check("a matrix", AssembleBytes(vectors, len(b.Value))); err != nil {
		return nil, err
	}
	return Assemble(vectors, length, []Block{*b}, 1), nil
}

// Assemble sorts entries into vectors, adding repeated ones in the order given.
// Every vector and position must be in range.
func Assemble(vectors, length int, blocks []Block, workers int) *Matrix {
	m := &Matrix{vectors: vectors, length: length}
	total, triplets := 0, false
	for _, b := range blocks {
		total += len(b.Value)
		triplets = triplets || b.Minor != nil
	}
	if nearlyAllEmpty(vectors, total) {
		m.present, blocks = renumber(blocks)
		vectors = len(m.present)
	}
	// Each worker keeps a cursor for every vector, so short vectors do not repay many.
	workers = max(1, min(parallel.Worth(workers, 4*total), len(blocks), total/(vectors+1)))
	cursors := m.countEntries(vectors, blocks, workers)
	m.index, m.value = mem.Make[int32](total), mem.Make[float64](total)
	if count := bandsFor(blocks, total, workers); count > 1 {
		m.scatterInBands(blocks, cursors, count, triplets)
	} else {
		parallel.Run(workers, func(worker int) {
			from, to := parallel.Share(len(blocks), worker, workers)
			for _, b := range blocks[from:to] {
				m.scatter(b, cursors[worker])
			}
		})
	}
	if triplets {
		m.canonicalise()
	}
	m.dropIndices()
	return m
}

func nearlyAllEmpty(vectors, entries int) bool { return vectors > 4*entries+1<<16 }

// OverheadBytes estimates what Assemble allocates to keep track of the vectors.
func OverheadBytes(vectors, entries int) int64 {
	const perVector, perRenumberedEntry = 16, 24 // a start and a cursor; and two lists of vectors
	if nearlyAllEmpty(vectors, entries) {
		return perRenumberedEntry * int64(entries)
	}
	return perVector * int64(vectors)
}

// AssembleBytes estimates all that Assemble allocates.
func AssembleBytes(vectors, entries int) int64 {
	const perEntry = 12
	return perEntry*int64(entries) + OverheadBytes(vectors, entries)
}

// renumber lists the vectors that occur, and numbers the blocks' vectors by that list.
func renumber(blocks []Block) ([]int32, []Block) {
	total := 0
	for _, b := range blocks {
		total += len(b.Major)
	}
	present := make([]int32, 0, total)
	for _, b := range blocks {
		for _, j := range b.Major {
			present = append(present, j-b.Base)
		}
	}
	slices.Sort(present)
	present = slices.Compact(present)
	blocks = slices.Clone(blocks)
	for i, b := range blocks {
		blocks[i].Major, blocks[i].Base = make([]int32, len(b.Major)), 0
		for k, j := range b.Major {
			rank, _ := slices.BinarySearch(present, j-b.Base)
			blocks[i].Major[k] = int32(rank)
		}
	}
	return present, blocks
}

// countEntries sets valueStart, and returns where each worker starts in each vector.
func (m *Matrix) countEntries(vectors int, blocks []Block, workers int) [][]int {
	cursors := make([][]int, workers)
	parallel.Run(workers, func(worker int) {
		count := mem.Make[int](vectors)
		from, to := parallel.Share(len(blocks), worker, workers)
		for _, b := range blocks[from:to] {
			for _, j := range b.Major {
				count[j-b.Base]++
			}
		}
		cursors[worker] = count
	})
	m.valueStart = mem.Make[int](vectors + 1)
	next := 0
	for j := range vectors {
		for _, cursor := range cursors {
			cursor[j], next = next, next+cursor[j]
		}
		m.valueStart[j+1] = next
	}
	return cursors
}

func (m *Matrix) scatter(b Block, cursor []int) {
	index, value, base := m.index, m.value, b.Base
	for k, position := range b.Minor {
		next := &cursor[b.Major[k]-base]
		index[*next], value[*next] = position, b.Value[k]
		*next++
	}
	from := 0
	for r, to := range b.Ends {
		position, values := int32(b.First+r), b.Value[from:to]
		for k, j := range b.Major[from:to] {
			at := cursor[j-base]
			cursor[j-base] = at + 1
			index[at], value[at] = position, values[k]
		}
		from = to
	}
}

// canonicalise sorts each vector, adds repeated entries and drops zeros, in place.
func (m *Matrix) canonicalise() {
	var order sorter
	from, kept := 0, 0
	for j := 1; j < len(m.valueStart); j++ {
		index, value := m.index[from:m.valueStart[j]], m.value[from:m.valueStart[j]]
		inPlace := kept == from
		from = m.valueStart[j]
		if inPlace && isCanonical(index, value) {
			kept = from
			continue
		}
		order.sort(index, value)
		for k := 0; k < len(index); {
			position, sum := index[k], value[k]
			for k++; k < len(index) && index[k] == position; k++ {
				sum += value[k]
			}
			if sum != 0 {
				m.index[kept], m.value[kept] = position, sum
				kept++
			}
		}
		m.valueStart[j] = kept
	}
	m.index, m.value = m.index[:kept], m.value[:kept]
}

func isCanonical(index []int32, value []float64) bool {
	previous := int32(-1)
	value = value[:len(index)]
	for k, i := range index {
		if i <= previous || value[k] == 0 {
			return false
		}
		previous = i
	}
	return true
}

// sorter orders entries by index, reusing its memory.
type sorter struct{ entries []entry }

type entry struct {
	index int32
	value float64
}

// sort orders both slices by index, keeping equal indices in their order.
func (s *sorter) sort(index []int32, value []float64) {
	if slices.IsSorted(index) {
		return
	}
	s.entries = s.entries[:0]
	for k, i := range index {
		s.entries = append(s.entries, entry{i, value[k]})
	}
	slices.SortStableFunc(s.entries, func(a, b entry) int { return cmp.Compare(a.index, b.index) })
	for k, e := range s.entries {
		index[k], value[k] = e.index, e.value
	}
}

// CheckTranspose reports whether the memory limit allows Transpose.
func (m *Matrix) CheckTranspose() error {
	bytes := AssembleBytes(m.length, m.nonzeros)
	if m.needsTriplets() && !m.Full() && !m.mixed() {
		bytes += bytesPerTriplet * int64(m.nonzeros)
	}
	return mem.Check("transposing a matrix", bytes)
}

// needsTriplets reports whether the storage cannot serve as runs.
func (m *Matrix) needsTriplets() bool { return m.present != nil || len(m.index) < len(m.value) }

// Transpose returns the matrix with vectors and positions exchanged.
func (m *Matrix) Transpose(workers int) *Matrix {
	if m.Full() && len(m.value) > 0 {
		return m.transposeFull(workers)
	}
	if m.mixed() {
		return m.transposeMixed()
	}
	if m.needsTriplets() {
		b := m.triplets()
		b.Major, b.Minor = b.Minor, b.Major
		return Assemble(m.length, m.vectors, []Block{b}, 1)
	}
	blocks := make([]Block, 0, workers)
	for first := 0; first < m.vectors; {
		from := m.valueStart[first]
		last, _ := slices.BinarySearch(m.valueStart, from+len(m.value)/workers+1)
		last = min(last, m.vectors)
		b := Block{First: first, Major: m.index[from:m.valueStart[last]], Value: m.value[from:m.valueStart[last]]}
		for _, end := range m.valueStart[first+1 : last+1] {
			b.Ends = append(b.Ends, end-from)
		}
		blocks, first = append(blocks, b), last
	}
	return Assemble(m.length, m.vectors, blocks, workers)
}

// Cap lowers every entry to at most a positive limit. It is for a matrix that is not yet shared.
func (m *Matrix) Cap(limit float64) {
	for k, v := range m.value {
		m.value[k] = min(v, limit)
	}
}
