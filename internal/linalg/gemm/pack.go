package gemm

// operand is one side of a product: a vector of terms for each row (on the left)
// or column (on the right) of the result.
type operand struct {
	slices     Rows
	transposed bool      // a slice holds one term of every vector, not one vector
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

// packer copies part of an operand into panels. A panel interleaves panelWidth
// vectors, term by term, which is the order that the tile kernel reads them in.
type packer struct {
	packed  []float64
	uniform [blockDepth]float64
}

// zeros stands in for the vectors past an operand's end.
var zeros [blockDepth]float64

// pack takes the given terms of the given vectors, and pads the vectors to a
// multiple of unit. The padding is multiplied but never reaches the result.
func (p *packer) pack(o *operand, vectors, terms span, unit int) {
	size := unit * ceilDiv(vectors.size(), unit) * terms.size()
	if size > cap(p.packed) {
		p.packed = make([]float64, size)
	}
	p.packed = p.packed[:size]
	filled := vectors.size() / panelWidth * panelWidth
	clear(p.packed[filled*terms.size():])
	if o.transposed {
		p.packByTerms(o, vectors, terms)
		return
	}
	p.packByVectors(o, vectors, terms)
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

func (p *packer) packByVectors(o *operand, vectors, terms span) {
	weights := p.weights(o, terms)
	for first := vectors.from; first < vectors.to; first += panelWidth {
		var (
			sources [panelWidth][]float64
			centres [panelWidth]float64
		)
		for r := range sources {
			sources[r] = zeros[:len(weights)]
			if first+r < vectors.to {
				sources[r] = o.slices(first + r)[terms.from:terms.to]
				centres[r] = o.centre(first + r)
			}
		}
		panel := p.packed[(first-vectors.from)*len(weights):][:panelWidth*len(weights)]
		interleave(panel, &sources, &centres, weights)
	}
}

func (p *packer) packByTerms(o *operand, vectors, terms span) {
	panelSize := panelWidth * terms.size()
	for k, weight := range p.weights(o, terms) {
		source := o.slices(terms.from + k)[vectors.from:vectors.to]
		centre := o.centre(terms.from + k)
		whole := len(source) / panelWidth
		if whole > 0 {
			deal(p.packed[k*panelWidth:], source[:whole*panelWidth], panelSize, centre, weight)
		}
		for r, v := range source[whole*panelWidth:] {
			p.packed[whole*panelSize+k*panelWidth+r] = (v - centre) * weight
		}
	}
}

// dealGo centres and weighs the source, and writes it to the panels, panelWidth
// entries to each. The source holds a whole number of those.
func dealGo(panels, source []float64, panelSize int, centre, weight float64) {
	for at := 0; len(source) > 0; at += panelSize {
		// Written out, since a loop this short costs more than its arithmetic.
		to, from := (*[panelWidth]float64)(panels[at:]), (*[panelWidth]float64)(source)
		to[0], to[1] = (from[0]-centre)*weight, (from[1]-centre)*weight
		to[2], to[3] = (from[2]-centre)*weight, (from[3]-centre)*weight
		to[4], to[5] = (from[4]-centre)*weight, (from[5]-centre)*weight
		to[6], to[7] = (from[6]-centre)*weight, (from[7]-centre)*weight
		source = source[panelWidth:]
	}
}

// interleaveGo sets panel[k·panelWidth+r] to (vectors[r][k]−centres[r])·weights[k],
// for each k from first on.
func interleaveGo(panel []float64, vectors *[panelWidth][]float64, centres *[panelWidth]float64, weights []float64, first int) {
	for k := first; k < len(weights); k++ {
		target := (*[panelWidth]float64)(panel[k*panelWidth:])
		for r := range target {
			target[r] = (vectors[r][k] - centres[r]) * weights[k]
		}
	}
}
