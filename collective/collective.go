// Package collective lets several processes, the ranks, make one fit to the rows
// that they hold between them.
//
// Every rank makes the same calls with the same options, on its own rows, and gets
// the same result. The ranks must run the same build on the same kind of processor.
// An error that only one rank meets, such as a lack of memory, is returned there
// alone: the program must then end the others, as MPI_Abort does.
package collective

// Communicator is all that the ranks need of each other. Calls never overlap, but
// may come from different goroutines.
type Communicator interface {
	// Rank numbers this process from 0, and Size counts them all.
	Rank() int
	Size() int
	// Sum replaces each value by its total over the ranks, as MPI_Allreduce does.
	// Every rank passes as many values, and must get the same bits.
	Sum(values []float64) error
}

// Counter is a [Communicator] that counts the sums passing through it.
type Counter struct {
	Communicator
	// Bytes is what this rank has put into Count sums.
	Count, Bytes int64
}

// Sum implements [Communicator].
func (c *Counter) Sum(values []float64) error {
	const bytesOfValue = 8
	c.Count++
	c.Bytes += bytesOfValue * int64(len(values))
	return c.Communicator.Sum(values)
}
