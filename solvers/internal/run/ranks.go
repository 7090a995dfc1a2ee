package run

import "github.com/sparsefit/sparsefit/internal/ranks"

// joinRanks makes a run on distributed data take the same course on every rank. They
// all see the context end at the same sum. And threads serve only the passes over the
// rows: what the ranks repeat must not depend on how many cores each has.
func (r *Run) joinRanks() {
	if !r.Smooth.Distributed() {
		return
	}
	r.Context = ranks.Of(r.Problem.Data.Ranks()).Watch(r.Context)
	r.Cores = 1
	r.Settings.Workers = 1
}
