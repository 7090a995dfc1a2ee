package model

import (
	"sync/atomic"

	"github.com/sparsefit/sparsefit/internal/mem"
)

// words is an amount of memory, in units of a float64 or an index.
type words int64

func vectors(count, length int) words { return words(count) * words(length) }

// reserve returns an error unless there is that much memory left.
func reserve(what string, size words) error {
	const wordSize = 8
	return mem.Check(what, wordSize*int64(size))
}

// hoard counts memory that is kept in pieces, each of which may be too small to
// be refused. Several goroutines may add to it.
type hoard struct{ total atomic.Int64 }

// add asks for the piece, and after every so many words for the next so many.
func (h *hoard) add(what string, piece words) error {
	const stretch = 1 << 20
	total := words(h.total.Add(int64(piece)))
	if total/stretch == (total-piece)/stretch {
		return nil
	}
	return reserve(what, piece+stretch)
}

// About how many vectors of each length one solve takes, with its data term.
const (
	solveRowVectors    = 24
	solveColumnVectors = 16
)

// jobsAtOnce returns how many of the most solves to run side by side. Each checks
// its own allocations, but two could both be granted the same room.
func (p *plan) jobsAtOnce(most int) int {
	if p.x == nil {
		return most
	}
	for most > 1 && reserve("solving side by side", words(most)*p.solveSize()) != nil {
		most /= 2
	}
	return most
}

// waitingRoom is the most memory to spend on solvers that wait for another λ.
const waitingRoom words = 1 << 27

// allFitAtOnce reports whether so many solves can all keep their working state,
// which may hold a Gram matrix.
func (p *plan) allFitAtOnce(solves int) bool {
	_, cols := p.x.Dims()
	gram := min(vectors(cols, cols), words(p.x.NNZ()))
	size := words(solves) * (p.solveSize() + gram)
	return size <= waitingRoom && reserve("keeping the solvers", 2*size) == nil
}

func (p *plan) solveSize() words {
	rows, cols := p.x.Dims()
	each := words(p.outputs()) * (vectors(solveRowVectors, rows) + vectors(solveColumnVectors, cols))
	if p.cox() {
		each += vectors(solveRowVectors, rows)
	}
	if p.loss.Hinge() {
		each += vectors(transposeWords, p.x.NNZ()) + vectors(svmRowVectors, rows)
	}
	return each
}
