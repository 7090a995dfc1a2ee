package trait

import (
	"cmp"
	"slices"
)

// These are for a loss that has Pieces.

// BestConstant returns a z with the least weighted loss: the kink at which the
// sum of the slopes changes its sign. The offset, which may be nil, is added to z.
func (l Loss) BestConstant(y, w, offset []float64) float64 {
	type kink struct{ at, jump float64 }
	var kinks []kink
	slope := 0.0
	for i, label := range y {
		if w[i] > 0 {
			p := l.Pieces(label)
			if offset != nil {
				p.Kink -= offset[i]
			}
			kinks = append(kinks, kink{p.Kink, w[i] * (p.Right - p.Left)})
			slope += w[i] * p.Left
		}
	}
	slices.SortFunc(kinks, func(a, b kink) int { return cmp.Compare(a.at, b.at) })
	for _, k := range kinks {
		slope += k.jump
		if slope >= 0 {
			return k.at
		}
	}
	return kinks[len(kinks)-1].at
}

// BalanceTies chooses the weighted slopes of the rows that lie on their kink, so
// that all slopes come as near as they can to adding up to 0.
func (l Loss) BalanceTies(z, y, w, slope []float64) {
	var total, room float64
	for i, label := range y {
		if p := l.Pieces(label); z[i] == p.Kink {
			slope[i] = w[i] * p.Left
			room += w[i] * (p.Right - p.Left)
		}
		total += slope[i]
	}
	if room == 0 {
		return
	}
	share := min(max(-total/room, 0), 1)
	for i, label := range y {
		if p := l.Pieces(label); z[i] == p.Kink {
			slope[i] += share * w[i] * (p.Right - p.Left)
		}
	}
}
