//go:build mpi

package mpi

/*
#cgo pkg-config: mpi-c
#include <mpi.h>
#include <string.h>

// MPI's handles and constants are macros, which cgo cannot follow.

static MPI_Comm farewell;
static MPI_Request meeting;

// Sums go through memory of MPI's own. It caches which pages are registered with the
// network, and would not hear of those that Go returns to the system.
enum { longestSum = 1 << 20 };
static double *buffer;

static int start(int *rank, int *size) {
	int provided;
	int code = MPI_Init_thread(0, 0, MPI_THREAD_SERIALIZED, &provided);
	if (code != MPI_SUCCESS) {
		return code;
	}
	if (provided < MPI_THREAD_SERIALIZED) {
		return MPI_ERR_OTHER;
	}
	// Until the last of these, a failure ends the job.
	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	MPI_Comm_size(MPI_COMM_WORLD, size);
	MPI_Comm_dup(MPI_COMM_WORLD, &farewell);
	MPI_Alloc_mem(longestSum * sizeof(double), MPI_INFO_NULL, &buffer);
	return MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
}

static int sum(double *values, int count) {
	memcpy(buffer, values, count * sizeof(double));
	int code = MPI_Allreduce(MPI_IN_PLACE, buffer, count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
	memcpy(values, buffer, count * sizeof(double));
	return code;
}

static void finish(void) {
	MPI_Free_mem(buffer);
	MPI_Finalize();
}

static void arrive(void) { MPI_Ibarrier(farewell, &meeting); }

static int met(void) {
	int done;
	MPI_Test(&meeting, &done, MPI_STATUS_IGNORE);
	return done;
}

static void abortAll(int code) { MPI_Abort(MPI_COMM_WORLD, code); }
*/
import "C"

import (
	"fmt"
	"runtime"
	"slices"
	"time"
)

// meetingPoll is the pause between looks at whether all have met.
const meetingPoll = time.Millisecond

type world struct {
	rank, size C.int
	// calls are run by one thread, since MPI must end on the one that began it.
	calls chan func()
	done  chan struct{}
}

// Start joins the job that mpirun or a scheduler has launched, or else makes one of a
// single rank. It can be called once.
func Start() (World, error) {
	w := &world{calls: make(chan func()), done: make(chan struct{})}
	go w.serve()
	var rank, size, code C.int
	w.call(func() { code = C.start(&rank, &size) })
	if code != C.MPI_SUCCESS {
		return nil, fmt.Errorf("MPI could not start (error %d); it must allow calls from any one thread at a time", code)
	}
	w.rank = rank
	w.size = size
	return w, nil
}

func (w *world) serve() {
	runtime.LockOSThread()
	for call := range w.calls {
		call()
		w.done <- struct{}{}
	}
}

func (w *world) call(f func()) {
	w.calls <- f
	<-w.done
}

func (w *world) Rank() int { return int(w.rank) }
func (w *world) Size() int { return int(w.size) }

func (w *world) Sum(values []float64) error {
	for part := range slices.Chunk(values, C.longestSum) {
		code := C.sum((*C.double)(&part[0]), C.int(len(part)))
		if code != C.MPI_SUCCESS {
			return fmt.Errorf("MPI_Allreduce gave error %d", code)
		}
	}
	return nil
}

func (w *world) Meet(patience time.Duration) (met bool) {
	start := time.Now()
	w.call(func() {
		C.arrive()
		for C.met() == 0 {
			if patience > 0 && time.Since(start) > patience {
				return
			}
			time.Sleep(meetingPoll)
		}
		met = true
	})
	return met
}

func (w *world) Finish() { w.call(func() { C.finish() }) }

func (w *world) Abort(code int) { w.call(func() { C.abortAll(C.int(code)) }) }
