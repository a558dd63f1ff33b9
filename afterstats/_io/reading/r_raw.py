"""R's raw vectors, at which rdata's parser stops. They hold no table, so they only have to be passed."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from rdata.parser._parser import DEFAULT_ALTREP_MAP, RObject, RObjectType, parse_r_object_info
from rdata.parser._xdr import ParserXDR

_IN_BYTECODE = {2, 6, 21, 239, 240, 243, 244}  # there, objects of these types have no flags of their own


class _Parser(ParserXDR):
    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: int | None = None
    ) -> RObject:
        start = self.file.tell()
        if info_int not in _IN_BYTECODE:
            flags = self.parse_int()
            if flags & 0xFF == RObjectType.RAW.value:
                info = parse_r_object_info(flags)
                value = self.parse_string(self.parse_int())
                attributes = None
                if info.attributes:
                    attributes = self.parse_R_object(reference_list, bytecode_rep_list)
                return RObject(info=info, value=value, attributes=attributes)
        self.file.seek(start)
        return super().parse_R_object(reference_list, bytecode_rep_list, info_int)


def parse_with_raw_vectors(file: Path) -> RObject:
    """Parse an uncompressed file in R's usual binary format."""
    data = file.read_bytes()
    header = re.match(rb"(RDX[23]\n)?X\n", data)
    if header is None:
        raise ValueError("it is not in R's usual binary format, and contains a raw vector")
    parser = _Parser(
        memoryview(data)[header.end() :], expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP
    )
    return parser.parse_all().object
