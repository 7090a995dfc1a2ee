package mtx

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// body is a file's entries as written, their count checked against the header.
type body struct {
	header
	blocks []storage.Block
}

func (o Options) readBody(stream *textin.Stream) (*body, error) {
	h, err := o.readHeader(stream)
	if err != nil {
		return nil, err
	}
	bytesPerEntry := int64(28) // as parsed, and again in its column
	if h.mirror != 0 {
		bytesPerEntry *= 2
	}
	content, count, lastLine := &body{header: h}, int64(0), h.sizeLine
	err = textin.Chunks(stream, o.Workers,
		func() textin.Parser[*chunk] { return (&parser{header: h, allowInf: o.AllowInf}).parse },
		func(c *chunk, firstLine int) error {
			if room := h.entries - count; int64(len(c.Value)) > room {
				return textin.Errorf(ErrSyntax, "more entries than the %d that the header declares on line %d; correct the size line, or remove the extra ones",
					h.entries, h.sizeLine).OnLine(firstLine + c.lineOf(int(room)))
			}
			if count += int64(len(c.Value)); count*bytesPerEntry > stream.MaxMemory() {
				return textin.OverMemory("the matrix", stream.MaxMemory())
			}
			if c.comments {
				stream.Omit("comments")
			}
			if len(c.Value) > 0 {
				content.blocks, lastLine = append(content.blocks, c.Block), firstLine+c.lineOf(len(c.Value)-1)
			}
			return nil
		})
	if err == nil && count < h.entries {
		err = textin.Errorf(ErrTruncated, "fewer entries than the header says: the file ends after %d of %d; it is cut off, or the size line is wrong",
			count, h.entries).OnLine(lastLine)
	}
	if err == nil && count*bytesPerEntry+storage.OverheadBytes(h.cols, int(count)) > stream.MaxMemory() {
		err = textin.OverMemory("the matrix", stream.MaxMemory())
	}
	return content, err
}

func (b *body) matrix(workers int) (*sparsemat.CSC, error) {
	if b.array {
		m, err := storage.FromFullChecked(b.cols, b.rows, b.denseValues())
		return (*sparsemat.CSC)(m), err
	}
	if b.mirror != 0 {
		if err := b.refuseBothTriangles(); err != nil {
			return nil, err
		}
		b.addMirrorImages()
	}
	written := 0
	for i := range b.blocks {
		written += len(b.blocks[i].Value)
		b.blocks[i].Disposable = true
	}
	m := storage.Assemble(b.cols, b.rows, b.blocks, parallel.Cores(workers))
	var err error
	if m.NNZ() < written {
		m.Each(func(j, i int, v float64) {
			if err == nil && math.IsInf(v, 0) {
				err = overflowAt(i, j)
			}
		})
	}
	if err != nil {
		return nil, err
	}
	return (*sparsemat.CSC)(m), nil
}

func overflowAt(i, j int) error {
	return textin.Errorf(ErrValue, "the repeated entries at (%d, %d) add up to no finite number; rescale them", i+1, j+1)
}

// denseValues returns all of an array, column after column.
func (b *body) denseValues() []float64 {
	values := mem.Make[float64](b.rows * b.cols)
	if b.mirror == 0 {
		rest := values
		for _, block := range b.blocks {
			rest = rest[copy(rest, block.Value):]
		}
		return values
	}
	below := 0 // how far under the diagonal a column's entries start
	if b.mirror < 0 {
		below = 1
	}
	i, j := below, 0
	for _, block := range b.blocks {
		for _, v := range block.Value {
			values[i*b.rows+j], values[j*b.rows+i] = b.mirror*v, v
			if i++; i == b.rows {
				j++
				i = j + below
			}
		}
	}
	return values
}

// refuseBothTriangles catches a full matrix with a symmetric banner, whose
// off-diagonal entries mirroring would silently double.
func (b *body) refuseBothTriangles() (err error) {
	above, below := false, false
	for _, block := range b.blocks {
		for k, j := range block.Major {
			above, below = above || block.Minor[k] < j, below || block.Minor[k] > j
		}
	}
	if !above || !below {
		return nil
	}
	written := storage.Assemble(b.cols, b.rows, b.blocks, 1)
	written.Each(func(j, i int, _ float64) {
		if err == nil && i > j && written.At(i, j) != 0 {
			err = textin.Errorf(ErrValue, "entries (%d, %d) and (%d, %d) are both given, but the banner's symmetry implies one from the other; "+
				"keep one triangle, or write general", i+1, j+1, j+1, i+1).OnLine(1)
		}
	})
	return err
}

func (b *body) addMirrorImages() {
	images := make([]storage.Block, len(b.blocks))
	for n, block := range b.blocks {
		size := len(block.Value)
		images[n] = storage.Block{Major: make([]int32, 0, size), Minor: make([]int32, 0, size), Value: make([]float64, 0, size)}
		for k, j := range block.Major {
			if i := block.Minor[k]; i != j {
				images[n].Add(int(i), int(j), b.mirror*block.Value[k])
			}
		}
	}
	// A lower triangle's images lie above it: put first, they keep columns sorted.
	b.blocks = slices.Concat(images, b.blocks)
}

func (b *body) vector(maxMemory int64) ([]float64, error) {
	if b.rows != 1 && b.cols != 1 {
		return nil, textin.Errorf(ErrValue, "a vector must be one column or one row, but this matrix is %d×%d", b.rows, b.cols).OnLine(b.sizeLine)
	}
	if b.array {
		return b.denseValues(), nil
	}
	if 8*int64(b.rows*b.cols) > maxMemory/4 {
		return nil, textin.OverMemory("a vector of this length", maxMemory).OnLine(b.sizeLine)
	}
	values := make([]float64, b.rows*b.cols)
	for _, block := range b.blocks {
		for k, v := range block.Value {
			i, j := int(block.Minor[k]), int(block.Major[k])
			sum := values[i+j] + v
			if values[i+j] != 0 && (math.IsInf(sum, 0) || math.IsNaN(sum)) {
				return nil, overflowAt(i, j)
			}
			values[i+j] = sum
		}
	}
	return values, nil
}
