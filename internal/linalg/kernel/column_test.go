package kernel

import (
	"maps"
	"testing"
)

// Each layout stores the vector (0, 2, 0, −3, 4).
func TestEveryLayoutGivesItsEntries(t *testing.T) {
	want := []float64{0, 2, 0, -3, 4}
	var built Column
	for row, v := range want {
		if v != 0 {
			built.Append(row, v)
		}
	}
	columns := map[layout]Column{full{}: {Value: want}, indexed{}: built}
	for _, l := range layouts {
		c, listed := columns[l]
		if !listed || layoutOf(c.Index) != l {
			t.Fatalf("there is no column of the layout %T to test", l)
		}
		entries := maps.Collect(c.Clone().Entries)
		shifted := c.Map(func(row int, v float64) float64 { return v * float64(row) })
		for row, v := range want {
			if c.At(row) != v || entries[row] != v || shifted.At(row) != v*float64(row) {
				t.Errorf("%T, row %d: At gives %v, Entries %v and Map %v", l, row, c.At(row), entries[row], shifted.At(row))
			}
		}
		if len(entries) != c.Len() || c.Full() != (c.Len() == len(want)) || c.SquaredNorm() != 29 {
			t.Errorf("%T: %d of %d entries, full %v, squared norm %v", l, len(entries), c.Len(), c.Full(), c.SquaredNorm())
		}
		if middle, beyond := c.Slice(1, 4), c.Slice(5, 9); middle.SquaredNorm() != 13 || beyond.Len() != 0 {
			t.Errorf("%T: the slices are %v and %v", l, middle, beyond)
		}
	}
	if empty := (Column{}); empty.Full() || empty.At(3) != 0 || empty.Dot(want) != 0 {
		t.Error("the empty column has entries")
	}
}
