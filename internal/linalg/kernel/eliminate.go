package kernel

// Pivots is a factored diagonal block L of a Cholesky factor, in the form that Eliminate takes.
type Pivots struct {
	// Below[c][k] is L[k][c]/L[c][c] for k > c, and otherwise 0.
	Below [PanelWidth]PanelRow
	// Inverse[c] is 1/L[c][c].
	Inverse PanelRow
}

// Eliminate finishes PanelWidth columns of up to as many rows below a diagonal block.
// They follow as many finished entries as the panel is long, and the panel holds those
// of the block's own rows.
func Eliminate(rows [][]float64, panel []PanelRow, pivots *Pivots) {
	if !useAVX2 {
		eliminateByFours(rows, panel, pivots)
		return
	}
	var starts [PanelWidth]*float64
	for r := range starts {
		row := rows[min(r, len(rows)-1)] // a repeated row gets the same result twice
		starts[r] = &row[:len(panel)+PanelWidth][0]
	}
	if useAVX512 {
		eliminateAVX512(&starts, panel, pivots)
		return
	}
	for first := 0; first < len(rows); first += 4 {
		eliminateAVX2((*[4]*float64)(starts[first:]), panel, pivots)
	}
}

func eliminateByFours(rows [][]float64, panel []PanelRow, pivots *Pivots) {
	var (
		four     [4][]float64
		products [4]PanelRow
	)
	for ; len(rows) > 0; rows = rows[min(len(four), len(rows)):] {
		for r := range four {
			four[r] = rows[min(r, len(rows)-1)]
		}
		PanelDot4(&four, panel, &products)
		for r, row := range rows[:min(len(four), len(rows))] {
			pivots.substitute((*PanelRow)(row[len(panel):]), &products[r])
		}
	}
}

// substitute is written out, since loops this short cost more than their arithmetic.
func (p *Pivots) substitute(v, product *PanelRow) {
	b := &p.Below
	v0 := v[0] - product[0]
	v1 := v[1] - product[1] - v0*b[0][1]
	v2 := v[2] - product[2] - v0*b[0][2] - v1*b[1][2]
	v3 := v[3] - product[3] - v0*b[0][3] - v1*b[1][3] - v2*b[2][3]
	v4 := v[4] - product[4] - v0*b[0][4] - v1*b[1][4] - v2*b[2][4] - v3*b[3][4]
	v5 := v[5] - product[5] - v0*b[0][5] - v1*b[1][5] - v2*b[2][5] - v3*b[3][5] - v4*b[4][5]
	v6 := v[6] - product[6] - v0*b[0][6] - v1*b[1][6] - v2*b[2][6] - v3*b[3][6] - v4*b[4][6] - v5*b[5][6]
	v7 := v[7] - product[7] - v0*b[0][7] - v1*b[1][7] - v2*b[2][7] - v3*b[3][7] - v4*b[4][7] - v5*b[5][7] - v6*b[6][7]
	s := &p.Inverse
	v[0], v[1], v[2], v[3] = v0*s[0], v1*s[1], v2*s[2], v3*s[3]
	v[4], v[5], v[6], v[7] = v4*s[4], v5*s[5], v6*s[6], v7*s[7]
}
