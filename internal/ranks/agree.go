package ranks

import (
	"context"
	"fmt"
	"math"
	"runtime"

	"golang.org/x/sys/cpu"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/notice"
)

// GatherLists is Gather for lists of any lengths.
func (g *Group) GatherLists(values []float64) [][]float64 {
	lengths := g.Gather(float64(len(values)))
	total := 0
	for _, length := range lengths {
		total += int(length[0])
	}
	all := make([]float64, total)
	lists := make([][]float64, len(lengths))
	rest := all
	for rank, length := range lengths {
		lists[rank] = rest[:int(length[0])]
		rest = rest[int(length[0]):]
	}
	copy(lists[g.Rank()], values)
	if total > 0 {
		g.Sum(all)
	}
	return lists
}

// GatherText returns every rank's text.
func (g *Group) GatherText(text string) []string {
	values := make([]float64, len(text))
	for i := range values {
		values[i] = float64(text[i])
	}
	var texts []string
	for _, list := range g.GatherLists(values) {
		bytes := make([]byte, len(list))
		for i, v := range list {
			bytes[i] = byte(v)
		}
		texts = append(texts, string(bytes))
	}
	return texts
}

// Agree returns nil if err is nil on every rank, and otherwise on all of them an
// error with the text, code and options of the first that has one.
func (g *Group) Agree(err error) error {
	text := ""
	if err != nil {
		text = notice.Encode(notice.Of(err))
	}
	for rank, encoded := range g.GatherText(text) {
		first := notice.Decode(encoded)
		switch {
		case encoded == "":
		case rank == g.Rank():
			return err
		case first.Text == context.Canceled.Error():
			return context.Canceled
		case first.Text == context.DeadlineExceeded.Error():
			return context.DeadlineExceeded
		default:
			return notice.AsError(first)
		}
	}
	return err
}

// AgreeOnRows is Agree for an error that may number this rank's own rows.
func (g *Group) AgreeOnRows(err error) error {
	if err != nil && g.Size() > 1 {
		err = fmt.Errorf("on rank %d, %w", g.Rank(), err)
	}
	return g.Agree(err)
}

// Fingerprint returns a whole number that is small enough to be summed exactly, and
// all but surely differs for other values.
func Fingerprint(values ...float64) float64 {
	const multiplier, bits = 0x9e3779b97f4a7c15, 30
	var hash uint64
	for i, v := range values {
		if v != 0 {
			hash = (hash ^ hash>>bits ^ math.Float64bits(v) + uint64(i)) * multiplier
		}
	}
	return float64(hash >> (64 - bits))
}

// Arithmetic returns a fingerprint of how this process rounds. Ranks that differ in
// it would drift apart.
func Arithmetic() float64 {
	const length = 100
	values := make([]float64, length)
	for i := range values {
		values[i] = math.Sin(float64(i))
	}
	kernel.Exp(values)
	return Fingerprint(kernel.Dot(values, values), Flag(runtime.GOARCH == "amd64"),
		Flag(cpu.X86.HasAVX2), Flag(cpu.X86.HasFMA), Flag(cpu.X86.HasAVX512F))
}
