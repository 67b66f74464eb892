"""From VCFs, frequency tables and spectra to burdens, summed by set and block.

``observe`` calls ``tallying.tally.count_sites``, which takes a VCF's record through these steps:

1. ``reading/inputs.py`` hands the file to its format, ``reading/formats/vcf.py``. That has the
   record split (``vcf/_text.pyx``) and each population's calls added up (``vcf/calls.py``). It is
   now a row in a batch of ``Sites``, with ALT's frequencies. If the file lacks a population, the
   row waits in ``reading/joining.py`` for those of the other files.
2. ``tallying/polarity.py`` says whether ALT or REF is derived, or why the record is skipped.
3. ``sets/crossing.py`` says which sets the site is in, and ``tallying/blocks.py`` which block.
4. ``tallying/tally.py`` adds its derived frequencies, x and y, to the ``Sums`` of those sets there.

The result is one value, ``Counts``. From it ``inference.observed_table`` takes each set's ratios,
such as B_R = Σx / Σy, and their errors by leaving out one block at a time.
"""
