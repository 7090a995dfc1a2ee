package atp

import (
	"math/rand/v2"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

// delayedSteps is the paper's time perturbation, for one worker. A step is found
// first, and pushed unchanged after a random delay, which is counted in steps.
type delayedSteps struct {
	random *rand.Rand
	// wheel[(now+d) mod len] lists the steps due in d turns, oldest first.
	wheel [][]delayedStep
	now   int
	// landed counts this worker's own steps.
	landed int

	coordinates []int
	targets     []float64
}

// delayedStep is a range of the coordinates and targets.
type delayedStep struct {
	from, to int
	// seen is how many steps had landed in the worker's view when it was found.
	seen int
}

// begin starts a sweep with delays of up to longest steps.
func (d *delayedSteps) begin(longest int) {
	d.wheel = buffer.Resize(d.wheel, longest+1)
	d.now = 0
	d.coordinates = d.coordinates[:0]
	d.targets = d.targets[:0]
}

func (d *delayedSteps) enabled() bool { return len(d.wheel) > 1 }

// push draws a delay for a step, and takes one turn.
func (d *delayedSteps) push(v *subproblem.View, coordinates []int, targets []float64) {
	step := delayedStep{from: len(d.coordinates), to: len(d.coordinates) + len(coordinates), seen: d.landed + v.Received()}
	d.coordinates = append(d.coordinates, coordinates...)
	d.targets = append(d.targets, targets...)
	due := d.now
	if d.enabled() {
		due = (d.now + d.random.IntN(len(d.wheel))) % len(d.wheel)
	}
	d.wheel[due] = append(d.wheel[due], step)
	d.turn(v)
}

// turn lands the steps that are due.
func (d *delayedSteps) turn(v *subproblem.View) {
	for _, step := range d.wheel[d.now] {
		v.Land(d.coordinates[step.from:step.to], d.targets[step.from:step.to])
		v.NoteDelay(d.landed + v.Received() - step.seen)
		d.landed++
	}
	d.wheel[d.now] = d.wheel[d.now][:0]
	d.now = (d.now + 1) % len(d.wheel)
}

// flush lands every step that is still waiting.
func (d *delayedSteps) flush(v *subproblem.View) {
	for range d.wheel {
		d.turn(v)
	}
}
