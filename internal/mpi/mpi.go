// Package mpi is the thin binding to MPI. It needs cgo and the build tag mpi;
// without that, [Start] says how to get it.
package mpi

import (
	"time"

	"github.com/sparsefit/sparsefit/collective"
)

// World is all the ranks of a job.
type World interface {
	collective.Communicator
	// Meet reports whether every rank has called it, within the given time; 0 waits
	// for ever. It can be called once, whatever sums the others are waiting in.
	Meet(patience time.Duration) bool
	// Finish ends MPI once all have met.
	Finish()
	// Abort ends every rank with an exit code.
	Abort(code int)
}
