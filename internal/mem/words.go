package mem

import "sync/atomic"

// Words is an amount of memory, in units of a float64 or an index.
type Words int64

// Vectors returns the size of count vectors of one length.
func Vectors(count, length int) Words { return Words(count) * Words(length) }

// Reserve is [Check] for a size in words.
func Reserve(what string, size Words) error {
	const wordSize = 8
	return Check(what, wordSize*int64(size))
}

// Counter counts memory that is kept in pieces, each of which may be too small for
// [Check] to refuse. Several goroutines may add to it.
type Counter struct{ total atomic.Int64 }

// Add counts a piece. After every so many words it checks that there is room for as many again.
func (c *Counter) Add(what string, piece Words) error {
	const interval = 1 << 20
	total := Words(c.total.Add(int64(piece)))
	if total/interval == (total-piece)/interval {
		return nil
	}
	return Reserve(what, piece+interval)
}
