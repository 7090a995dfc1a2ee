package parallel

import (
	"slices"
	"strings"
	"testing"
)

func TestRangesCoverEachItemOnce(t *testing.T) {
	for _, n := range []int{0, 1, 5, 1000} {
		visits := make([]int, n)
		Ranges(3, n, func(from, to int) {
			for i := from; i < to; i++ {
				visits[i]++
			}
		})
		if !slices.Equal(visits, slices.Repeat([]int{1}, n)) {
			t.Errorf("n = %d: visits %v", n, visits)
		}
	}
}

func TestBarrierKeepsMoreWorkersThanCoresInStep(t *testing.T) {
	rounds := make([]int, 5)
	Lockstep(len(rounds), func(worker int, barrier *Barrier) {
		for round := range 10 {
			rounds[worker] = round
			barrier.Wait()
			if slices.Min(rounds) != round || slices.Max(rounds) != round {
				t.Errorf("round %d: workers are at %v", round, rounds)
			}
			barrier.Wait()
		}
	})
}

func TestPanicReachesTheCallerPastABarrier(t *testing.T) {
	run := func() (err error) {
		defer Recover(&err)
		Lockstep(3, func(worker int, barrier *Barrier) {
			for barrier.Wait() {
				if worker == 2 {
					panic("boom")
				}
			}
		})
		return nil
	}
	if err := run(); err == nil || !strings.Contains(err.Error(), "boom") {
		t.Errorf("got %v, want the panic as an error", err)
	}
}
