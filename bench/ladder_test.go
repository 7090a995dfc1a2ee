package main

import (
	"math"
	"testing"
)

// pretendTool takes growth times as long at each rung as at the last, and lands from the given rung on.
type pretendTool struct {
	growth, limit float64
	landing       int
	overLimit     int // counts its runs
}

func (p *pretendTool) seconds(rung int) float64 { return math.Pow(p.growth, float64(rung)) }

func (p *pretendTool) run(tolerance float64) (timing, answer) {
	rung := int(math.Round(-rungsInDecade * math.Log10(tolerance)))
	seconds := p.seconds(rung)
	if seconds > p.limit {
		p.overLimit++
		return unfinished, nil
	}
	return timing{seconds, seconds}, answer{float64(rung)}
}

func (p *pretendTool) lands(all answer) bool { return all != nil && int(all[0]) >= p.landing }

func TestAToolIsTimedAtItsLoosestRungThatLands(t *testing.T) {
	g := &grid{bench: &bench{repeats: 1}}
	for _, growth := range []float64{1, 1.2, 2} {
		for landing := loosestRung; landing <= tightestRung; landing++ {
			tool := &pretendTool{growth: growth, limit: 50, landing: landing}
			time, landed := g.climb(tool.lands, tool.run, tool.limit)
			needed := tool.seconds(landing)
			if landed != (needed <= tool.limit) || time.CPU != min(needed, tool.limit) {
				t.Errorf("%+v needs %g s: got %g s, landed %t", tool, needed, time.CPU, landed)
			}
		}
	}
}

func TestAHopelessToolIsStoppedOnlyOnce(t *testing.T) {
	g := &grid{bench: &bench{repeats: 1}}
	for _, limit := range []float64{20, 40, 80, 160} {
		tool := &pretendTool{growth: 2, limit: limit, landing: tightestRung}
		g.climb(tool.lands, tool.run, limit)
		if tool.overLimit != 1 {
			t.Errorf("under a limit of %g s, %d runs were stopped", limit, tool.overLimit)
		}
	}
}
