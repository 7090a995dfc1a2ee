package main

import (
	"fmt"
	"math"
	"slices"
)

// The tolerances at which a tool is tried are half a decade apart, and numbered by level.
const (
	levelsPerDecade = 2
	loosestLevel    = 1 * levelsPerDecade
	tightestLevel   = 11 * levelsPerDecade
)

func toleranceAt(level int) float64 { return math.Pow(10, -float64(level)/levelsPerDecade) }

// levels are those to try in turn, until a run takes more than so many seconds.
type levels struct {
	first, last int
	timeLimit   float64
}

var everyLevel = levels{loosestLevel, tightestLevel, 60}

// loosest returns the first tolerance at which a run is accurate, with its time. If
// there is none, or a run is stopped first, the tolerance is 0 and the time is the longest.
func (t *task) loosest(run contender, tried levels) (tolerance, seconds float64) {
	longest := 0.0
	for level := tried.first; level <= tried.last && longest <= tried.timeLimit; level++ {
		tolerance = toleranceAt(level)
		seconds, all := run(tolerance)
		longest = max(longest, seconds)
		if all == nil {
			break
		}
		if t.accurate(all) {
			return tolerance, seconds
		}
	}
	return 0, longest
}

// atLoosest returns the contender at its loosest tolerance.
func (t *task) atLoosest(run contender) func() float64 {
	tolerance, _ := t.loosest(run, everyLevel)
	if tolerance == 0 {
		check(fmt.Errorf("%s: a run never came within %g of the optimum", t.name, t.accuracy))
	}
	return at(run, tolerance)
}

// timeToAccuracy returns the time of a tool at the loosest tolerance that gives an
// accurate answer. It gives up at a run that takes more CPU time than limit.
func (g *grid) timeToAccuracy(accurate func(answer) bool, run timedRun, limit float64) (time timing, reached bool) {
	step := levelsPerDecade
	for level := loosestLevel; level <= tightestLevel; level += step {
		spent, all := run(toleranceAt(level))
		reached = accurate(all)
		if !reached && spent.CPU <= limit {
			if level > loosestLevel && spent.CPU*spent.CPU > limit*time.CPU {
				step = 1 // at this rate the run a decade tighter would be stopped, so try the level between first
			}
			time = spent
			continue
		}
		if level > loosestLevel && step > 1 {
			skipped := toleranceAt(level - 1)
			if less, all := run(skipped); accurate(all) {
				return g.median(run, skipped, less), true
			}
		}
		if reached {
			return g.median(run, toleranceAt(level), spent), true
		}
		return timing{limit, limit}, false
	}
	return time, false
}

// median repeats a run while that is cheap.
func (g *grid) median(run timedRun, tolerance float64, first timing) timing {
	const budget = 0.4 // seconds of CPU
	walls := []float64{first.Wall}
	cpus := []float64{first.CPU}
	for spent := first.CPU; spent < budget && len(cpus) < g.repeats; {
		time, _ := run(tolerance)
		walls = append(walls, time.Wall)
		cpus = append(cpus, time.CPU)
		spent += time.CPU
	}
	slices.Sort(walls)
	slices.Sort(cpus)
	middle := (len(cpus) - 1) / 2
	return timing{walls[middle], cpus[middle]}
}
