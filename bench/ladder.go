package main

import (
	"math"
	"slices"
)

// The tolerances at which a tool is tried are rungs, half a decade apart.
const (
	rungsInDecade = 2
	loosestRung   = 1 * rungsInDecade
	tightestRung  = 11 * rungsInDecade
)

func toleranceAt(rung int) float64 { return math.Pow(10, -float64(rung)/rungsInDecade) }

// climb returns the time of a tool at its loosest rung that lands. It gives up at
// a run that takes more CPU time than limit.
func (g *grid) climb(lands func(answer) bool, run timedRun, limit float64) (time timing, landed bool) {
	stride := rungsInDecade
	for rung := loosestRung; rung <= tightestRung; rung += stride {
		spent, all := run(toleranceAt(rung))
		landed = lands(all)
		if !landed && spent.CPU <= limit {
			if rung > loosestRung && spent.CPU*spent.CPU > limit*time.CPU {
				stride = 1 // at this growth a decade's run would be stopped, and the rung between be tried anyway
			}
			time = spent
			continue
		}
		if rung > loosestRung && stride > 1 {
			skipped := toleranceAt(rung - 1)
			if less, all := run(skipped); lands(all) {
				return g.median(run, skipped, less), true
			}
		}
		if landed {
			return g.median(run, toleranceAt(rung), spent), true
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
