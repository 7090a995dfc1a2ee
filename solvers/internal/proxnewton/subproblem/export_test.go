package subproblem

// SweepInStripes is a divided sweep in the natural order, whatever it would cost.
func (m *Model) SweepInStripes(workers, block, lag int, oneThread bool) {
	order := make([]int, m.Size())
	for k := range order {
		order[k] = k
	}
	sweep := &dividedSweep{model: m, pipeline: pipeline{block: block, lag: lag}, order: order, rule: m.Minimiser, shards: m.Shards(workers)}
	sweep.run(oneThread)
}
