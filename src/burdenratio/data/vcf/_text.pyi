from burdenratio.data.vcf._records import Records

class TextRecords(Records):
    lines: int
    def parse(self, data: bytes, offset: int) -> int: ...
