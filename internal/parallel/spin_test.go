package parallel

import (
	"math"
	"runtime"
	"testing"
)

const never = math.MaxInt

// wait makes waits that each need the given polls. It counts the polls made,
// and the waits that ended without sleep.
func wait(s *spinner, workers, waits, needed int) (polls, met int) {
	for range waits {
		start := polls
		done := func() bool {
			polls++
			return polls-start >= needed
		}
		if s.until(workers, done) {
			met++
		}
	}
	return polls, met
}

func TestSpinsThatFailBecomeRare(t *testing.T) {
	const waits, mostPollsEach = 2000, 8000
	if polls, _ := wait(new(spinner), 1, waits, never); polls > waits*mostPollsEach {
		t.Errorf("%d polls for each wait on a worker that has no core", polls/waits)
	}
}

func TestSpinningResumesOnAQuietMachine(t *testing.T) {
	var s spinner
	wait(&s, 1, 500, never)
	const waits = 500
	if _, met := wait(&s, 1, waits, 10*shortSpin); met < waits-waitsPerFailure {
		t.Errorf("only %d of %d brief waits ended without sleep", met, waits)
	}
}

func TestMoreWorkersThanCoresHardlySpin(t *testing.T) {
	workers := runtime.NumCPU() + 1
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(workers))
	if polls, _ := wait(new(spinner), workers, 1, never); polls > shortSpin {
		t.Errorf("%d polls", polls)
	}
}
