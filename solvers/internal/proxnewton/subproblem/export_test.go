package subproblem

// SweepInStripes is a row-parallel sweep in the natural order, whatever it would cost.
func (m *Model) SweepInStripes(workers, chunk, lag int, oneThread bool) {
	order := make([]int, m.Size())
	for k := range order {
		order[k] = k
	}
	sweep := &rowSweep{model: m, pipeline: pipeline{chunk: chunk, lag: lag}, order: order, rule: m.Minimiser, shards: m.Shards(workers)}
	sweep.run(oneThread)
}
