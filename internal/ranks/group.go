// Package ranks builds what a fit across machines needs on the one sum of a
// [collective.Communicator]: gathers, shared errors, and a shared decision to stop.
//
// Every branch between two sums must rest on values that all ranks share, or they
// would wait for each other in different sums.
package ranks

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sparsefit/sparsefit/collective"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// Each sum carries one more value, the ranks' votes to stop. One vote of a
// cancelled rank outweighs those of all whose time has run out.
const (
	voteDeadline  = 1
	voteCancelled = 1 << 30
)

// Group is one rank's end of a communicator. A nil Group is a lone process, whose
// sums are its own values. Methods must run under parallel.Recover, which returns a
// failure of the communicator as an error.
type Group struct {
	link    collective.Communicator
	buffer  []float64
	watched context.Context
	stopped error // as agreed
	pulses  int   // since the last sum
}

// Of returns the group on a communicator, which is nil for nil.
func Of(c collective.Communicator) *Group {
	if c == nil {
		return nil
	}
	if shared, ok := c.(handle); ok {
		return shared.group
	}
	return &Group{link: c}
}

// handle lets a group pass through exported options, and come out of Of the same.
type handle struct {
	collective.Communicator
	group *Group
}

// Communicator returns one for which [Of] gives g.
func (g *Group) Communicator() collective.Communicator {
	if g == nil {
		return nil
	}
	return handle{g.link, g}
}

// Rank numbers this process from 0.
func (g *Group) Rank() int {
	if g == nil {
		return 0
	}
	return g.link.Rank()
}

// Size counts the ranks.
func (g *Group) Size() int {
	if g == nil {
		return 1
	}
	return g.link.Size()
}

// Buffer returns values, in any state, that Sum need not copy. They last until the
// next call of a method on other values.
func (g *Group) Buffer(length int) []float64 {
	if cap(g.buffer) <= length {
		room := length + length/4 + 1
		mem.Require("a sum over the ranks", 8*int64(room))
		g.buffer = make([]float64, room)
	}
	return g.buffer[:length]
}

// Sum replaces each value by its total over the ranks.
func (g *Group) Sum(values []float64) {
	if g == nil {
		return
	}
	message := g.Buffer(len(values))
	copy(message, values)
	message = append(message, g.vote())
	if err := g.link.Sum(message); err != nil {
		parallel.Fail(fmt.Errorf("a sum over the ranks failed: %w", err))
	}
	copy(values, message)
	g.pulses = 0
	g.countVotes(message[len(values)])
}

// Pulse makes an empty sum once it has been called so many times since the last, so
// that the votes to stop are counted.
func (g *Group) Pulse(most int) {
	g.pulses++
	if g.pulses >= most {
		g.Sum(nil)
	}
}

// SumEach is Sum for separate variables.
func (g *Group) SumEach(variables ...*float64) {
	if g == nil {
		return
	}
	values := g.Buffer(len(variables))
	for i, v := range variables {
		values[i] = *v
	}
	g.Sum(values)
	for i, v := range variables {
		*v = values[i]
	}
}

// Total returns the sum of one value from each rank.
func (g *Group) Total(value float64) float64 {
	g.SumEach(&value)
	return value
}

// Any reports whether something is true on some rank.
func (g *Group) Any(here bool) bool { return g.Total(Flag(here)) > 0 }

// Flag returns 1 for true, so that a sum counts the ranks on which something holds.
func Flag(here bool) float64 {
	if here {
		return 1
	}
	return 0
}

// Gather returns every rank's values, in order of rank. Each gives as many.
func (g *Group) Gather(values ...float64) [][]float64 {
	all := make([]float64, g.Size()*len(values))
	copy(all[g.Rank()*len(values):], values)
	g.Sum(all)
	return slices.Collect(slices.Chunk(all, len(values)))
}

// Watch returns a context that ends on all ranks at the same sum: the first after
// ctx has ended on any. Only its Err says so.
func (g *Group) Watch(ctx context.Context) context.Context {
	if shared, ok := ctx.(sharedContext); g == nil || ok && shared.group == g {
		return ctx
	}
	g.watched = ctx
	g.stopped = nil
	return sharedContext{context.WithoutCancel(ctx), g}
}

type sharedContext struct {
	context.Context
	group *Group
}

func (c sharedContext) Err() error { return c.group.stopped }

func (g *Group) vote() float64 {
	if g.watched == nil {
		return 0
	}
	switch err := g.watched.Err(); {
	case err == nil:
		return 0
	case errors.Is(err, context.DeadlineExceeded):
		return voteDeadline
	}
	return voteCancelled
}

func (g *Group) countVotes(votes float64) {
	switch {
	case g.stopped != nil:
	case votes >= voteCancelled:
		g.stopped = context.Canceled
	case votes > 0:
		g.stopped = context.DeadlineExceeded
	}
}
