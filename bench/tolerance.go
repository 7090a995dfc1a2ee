package main

import (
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
