package gemm

// operand is one side of a product: a line of terms for each row (on the left)
// or column (on the right) of the result.
type operand struct {
	slices     Rows
	transposed bool      // a slice holds one term of every line, not one line
	centres    []float64 // subtracted from each slice; may be nil
	weights    []float64 // multiply each term; if nil, scale does
	scale      float64
}

func (o *operand) centre(slice int) float64 {
	if o.centres == nil {
		return 0
	}
	return o.centres[slice]
}

// packer copies part of an operand into panels. A panel interleaves panelLines
// lines, term by term, which is the order that the tile kernel reads them in.
type packer struct {
	packed  []float64
	uniform [blockDepth]float64
}

// zeros stands in for the lines past an operand's end.
var zeros [blockDepth]float64

// pack takes the given terms of the given lines, and pads the lines to a
// multiple of unit. The padding is multiplied but never reaches the result.
func (p *packer) pack(o *operand, lines, terms span, unit int) {
	size := unit * ceilDiv(lines.size(), unit) * terms.size()
	if size > cap(p.packed) {
		p.packed = make([]float64, size)
	}
	p.packed = p.packed[:size]
	filled := lines.size() / panelLines * panelLines
	clear(p.packed[filled*terms.size():])
	if o.transposed {
		p.packByTerms(o, lines, terms)
		return
	}
	p.packByLines(o, lines, terms)
}

func (p *packer) weights(o *operand, terms span) []float64 {
	if o.weights != nil {
		return o.weights[terms.from:terms.to]
	}
	uniform := p.uniform[:terms.size()]
	for k := range uniform {
		uniform[k] = o.scale
	}
	return uniform
}

func (p *packer) packByLines(o *operand, lines, terms span) {
	weights := p.weights(o, terms)
	for first := lines.from; first < lines.to; first += panelLines {
		var (
			sources [panelLines][]float64
			centres [panelLines]float64
		)
		for r := range sources {
			sources[r] = zeros[:len(weights)]
			if first+r < lines.to {
				sources[r] = o.slices(first + r)[terms.from:terms.to]
				centres[r] = o.centre(first + r)
			}
		}
		panel := p.packed[(first-lines.from)*len(weights):][:panelLines*len(weights)]
		interleave(panel, &sources, &centres, weights)
	}
}

func (p *packer) packByTerms(o *operand, lines, terms span) {
	panelSize := panelLines * terms.size()
	for k, weight := range p.weights(o, terms) {
		source := o.slices(terms.from + k)[lines.from:lines.to]
		centre := o.centre(terms.from + k)
		whole := len(source) / panelLines
		if whole > 0 {
			deal(p.packed[k*panelLines:], source[:whole*panelLines], panelSize, centre, weight)
		}
		for r, v := range source[whole*panelLines:] {
			p.packed[whole*panelSize+k*panelLines+r] = (v - centre) * weight
		}
	}
}

// dealGo centres and weighs the source, and writes it to the panels, panelLines
// entries to each. The source holds a whole number of those.
func dealGo(panels, source []float64, panelSize int, centre, weight float64) {
	for at := 0; len(source) > 0; at += panelSize {
		// Written out, since a loop this short costs more than its arithmetic.
		to, from := (*[panelLines]float64)(panels[at:]), (*[panelLines]float64)(source)
		to[0], to[1] = (from[0]-centre)*weight, (from[1]-centre)*weight
		to[2], to[3] = (from[2]-centre)*weight, (from[3]-centre)*weight
		to[4], to[5] = (from[4]-centre)*weight, (from[5]-centre)*weight
		to[6], to[7] = (from[6]-centre)*weight, (from[7]-centre)*weight
		source = source[panelLines:]
	}
}

// interleaveGo sets panel[k·panelLines+r] to (lines[r][k]−centres[r])·weights[k],
// for each k from first on.
func interleaveGo(panel []float64, lines *[panelLines][]float64, centres *[panelLines]float64, weights []float64, first int) {
	for k := first; k < len(weights); k++ {
		target := (*[panelLines]float64)(panel[k*panelLines:])
		for r := range target {
			target[r] = (lines[r][k] - centres[r]) * weights[k]
		}
	}
}
