package main

import (
	"math"
	"testing"
)

// pretendTool takes growth times as long at each level as at the last, and is accurate from the level needed on.
type pretendTool struct {
	growth, limit float64
	needed        int
	overLimit     int // counts its runs
}

func (p *pretendTool) seconds(level int) float64 { return math.Pow(p.growth, float64(level)) }

func (p *pretendTool) run(tolerance float64) (timing, answer) {
	level := int(math.Round(-levelsPerDecade * math.Log10(tolerance)))
	seconds := p.seconds(level)
	if seconds > p.limit {
		p.overLimit++
		return unfinished, nil
	}
	return timing{seconds, seconds}, make(answer, level)
}

func (p *pretendTool) accurate(all answer) bool { return len(all) >= p.needed }

func TestAToolIsTimedAtItsLoosestAccurateLevel(t *testing.T) {
	g := &grid{bench: &bench{repeats: 1}}
	for _, growth := range []float64{1, 1.2, 2} {
		for needed := loosestLevel; needed <= tightestLevel; needed++ {
			tool := &pretendTool{growth: growth, limit: 50, needed: needed}
			time, reached := g.timeToAccuracy(tool.accurate, tool.run, tool.limit)
			want := tool.seconds(needed)
			if reached != (want <= tool.limit) || time.CPU != min(want, tool.limit) {
				t.Errorf("%+v needs %g s: got %g s, reached %t", tool, want, time.CPU, reached)
			}
		}
	}
}

func TestAHopelessToolIsStoppedOnlyOnce(t *testing.T) {
	g := &grid{bench: &bench{repeats: 1}}
	for _, limit := range []float64{20, 40, 80, 160} {
		tool := &pretendTool{growth: 2, limit: limit, needed: tightestLevel}
		g.timeToAccuracy(tool.accurate, tool.run, limit)
		if tool.overLimit != 1 {
			t.Errorf("under a limit of %g s, %d runs were stopped", limit, tool.overLimit)
		}
	}
}
