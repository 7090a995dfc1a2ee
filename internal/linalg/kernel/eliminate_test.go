package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// The finished entries, times the block's rows, must give back those that they replaced.
func TestEliminateSolvesByTheBlock(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	block := randomPanel(rng, PanelWidth)
	var pivots Pivots
	for c := range PanelWidth {
		block[c][c] = 2 + rng.Float64()
		pivots.Inverse[c] = 1 / block[c][c]
		for k := c + 1; k < PanelWidth; k++ {
			pivots.Below[c][k] = block[k][c] / block[c][c]
		}
	}
	for _, eliminate := range []func([][]float64, []PanelRow, *Pivots){Eliminate, eliminateByFours} {
		for trial := range 5 * PanelWidth {
			panel := randomPanel(rng, trial/PanelWidth)
			var rows, before [][]float64
			for range 1 + trial%PanelWidth {
				row := guarded(t, rng, len(panel)+PanelWidth)
				rows = append(rows, row)
				before = append(before, slices.Clone(row))
			}
			eliminate(rows, panel, &pivots)
			for r, row := range rows {
				restored := slices.Clone(row[:len(panel)])
				for c := range PanelWidth {
					entry := dotGo(block[c][:c+1], row[len(panel):])
					for k := range panel {
						entry += row[k] * panel[k][c]
					}
					restored = append(restored, entry)
				}
				agree(t, "Eliminate", restored, before[r])
			}
		}
	}
}
