package xz

const (
	// slack lets a match be copied in whole words past its end.
	slack = 32
	// maxChunk is the most that one chunk unpacks to.
	maxChunk = 2 << 20
)

// decoder unpacks the chunks of one block, in order.
type decoder struct {
	checksum
	lzma
	hasDictionary, hasProperties bool
}

// newDecoder takes a buffer for the whole block, or none if makeRoom will be
// called before each chunk.
func newDecoder(h header, buffer []byte) *decoder {
	return &decoder{checksum: newChecksum(h.checkKind), lzma: lzma{text: buffer, dictionary: h.dictionary}}
}

// makeRoom grows or slides the window so that it can take size more bytes.
func (d *decoder) makeRoom(size int, maxMemory int64) error {
	if d.at+size+slack <= len(d.text) {
		return nil
	}
	kept := int(min(d.position, d.dictionary))
	history := d.text[d.at-kept : d.at]
	// Half as much again makes sliding cheap. Growing holds two windows at once.
	wanted := int64(kept + max(kept/2, size) + slack)
	if d.position >= d.dictionary {
		wanted = d.dictionary + max(d.dictionary/2, maxChunk) + slack
	}
	if wanted > int64(len(d.text)) {
		if wanted+int64(len(d.text)) > max(maxMemory, 4*maxChunk) {
			return ErrMemory
		}
		d.text = make([]byte, wanted)
	}
	d.at = copy(d.text, history)
	return nil
}

// decode returns a chunk's bytes, which stay valid until makeRoom is called.
func (d *decoder) decode(c chunk) ([]byte, error) {
	if err := d.reset(c); err != nil {
		return nil, err
	}
	piece := d.text[d.at : d.at+c.size]
	if c.control < packed {
		copy(piece, c.data)
	} else if !d.unpack(c.data, c.size) {
		return nil, damaged("a chunk cannot be unpacked")
	}
	d.at += c.size
	d.position += int64(c.size)
	d.add(piece)
	return piece, nil
}

// reset forgets what the chunk's control byte says to.
func (d *decoder) reset(c chunk) error {
	if c.control == storedNewDictionary || c.control >= newDictionary {
		d.position = 0
		d.hasDictionary = true
		d.hasProperties = false
	}
	if c.control >= newProperties {
		d.hasProperties = d.setProperties(c.properties)
	}
	if !d.hasDictionary || c.control >= packed && !d.hasProperties {
		return damaged("a chunk lacks the settings that it needs")
	}
	if c.control >= newState {
		d.resetState()
	}
	return nil
}
