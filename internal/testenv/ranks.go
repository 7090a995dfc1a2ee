package testenv

import (
	"errors"
	"fmt"
	"sync"

	"github.com/sparsefit/sparsefit/collective"
)

// ErrRankLeft fails a sum that one of the ranks has returned without joining.
var ErrRankLeft = errors.New("a rank has left while others wait for it")

// OnRanks runs work on a goroutine for each rank, and returns their errors. Ranks
// that make different sums get an error, where real ones would hang.
func OnRanks(size int, work func(collective.Communicator) error) []error {
	m := &meeting{parts: make([][]float64, size)}
	m.changed = sync.NewCond(&m.lock)
	failures := make([]error, size)
	var all sync.WaitGroup
	for rank := range size {
		all.Go(func() {
			defer m.leave()
			failures[rank] = work(member{m, rank})
		})
	}
	all.Wait()
	return failures
}

type meeting struct {
	lock    sync.Mutex
	changed *sync.Cond
	parts   [][]float64
	arrived int
	sums    int // finished so far
	failure error
}

type member struct {
	*meeting
	rank int
}

func (m member) Rank() int { return m.rank }
func (m member) Size() int { return len(m.parts) }

func (m member) Sum(values []float64) error {
	m.lock.Lock()
	defer m.lock.Unlock()
	turn := m.sums
	m.parts[m.rank] = values
	m.arrived++
	if m.arrived == len(m.parts) && m.failure == nil {
		m.add()
		m.changed.Broadcast()
	}
	for m.sums == turn && m.failure == nil {
		m.changed.Wait()
	}
	if m.sums > turn {
		return nil
	}
	return m.failure
}

func (m *meeting) add() {
	total := m.parts[0]
	for rank, part := range m.parts[1:] {
		if len(part) != len(total) {
			m.failure = fmt.Errorf("sum %d has %d values on rank 0, but %d on rank %d", m.sums+1, len(total), len(part), rank+1)
			return
		}
		for i, v := range part {
			total[i] += v
		}
	}
	for _, part := range m.parts[1:] {
		copy(part, total)
	}
	m.arrived = 0
	m.sums++
}

func (m *meeting) leave() {
	m.lock.Lock()
	defer m.lock.Unlock()
	if m.failure == nil {
		m.failure = ErrRankLeft
	}
	m.changed.Broadcast()
}
