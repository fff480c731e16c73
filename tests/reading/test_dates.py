from datetime import datetime

import pyarrow as pa
import pytest

from equity_core.reading.values.dates import have_zone, parse_moments

DAY = datetime(2023, 4, 19)
WRITTEN = {
    "19/Apr/2023": DAY,
    "19.Apr.2023": DAY,
    "19. April 2023": DAY,
    "19th April, 2023": DAY,
    "Wednesday, April 19, 2023": DAY,
    "Apr-19-2023": DAY,
    "2023-Apr-19": DAY,
    "19-APR-23 02.30.05.123456000 PM": datetime(2023, 4, 19, 14, 30, 5, 123456),
    "19-APR-23 12.00.00.000000 AM": DAY,
    "19-APR-2023 14.30.05,25": datetime(2023, 4, 19, 14, 30, 5, 250000),
    "Apr 19 2023  2:30:05:997PM": datetime(2023, 4, 19, 14, 30, 5, 997000),
    "19APR2023:14:30:05.000001": datetime(2023, 4, 19, 14, 30, 5, 1),
    "2023-04-19-14.30.05.000001": datetime(2023, 4, 19, 14, 30, 5, 1),
    "9999-12-31 23:59:59.9999999": datetime.max,
}
ZONED = {
    "19-APR-23 02.30.05.000000 PM -05:00": datetime(2023, 4, 19, 19, 30, 5),
    "19-APR-23 02.30.05.000000 PM AMERICA/NEW_YORK": datetime(2023, 4, 19, 18, 30, 5),
    "19-JAN-23 14.30.05 US/Eastern": datetime(2023, 1, 19, 19, 30, 5),
    "19/Apr/2023:14:30:05 +0200": datetime(2023, 4, 19, 12, 30, 5),
    "Wed, 19 Apr 2023 14:30:05 GMT": datetime(2023, 4, 19, 14, 30, 5),
    "2023-04-19T14:30:05.5Z": datetime(2023, 4, 19, 14, 30, 5, 500000),
    "2023-04-19 14:30:05+01": datetime(2023, 4, 19, 13, 30, 5),
}


@pytest.mark.parametrize(("text", "moment"), [*WRITTEN.items(), *ZONED.items()])
def test_a_written_time_is_read_to_the_microsecond_and_its_zone_is_known(read, text, moment):
    assert parse_moments(pa.array([text]), "day-first").to_pylist() == [moment]
    assert have_zone(pa.array([text])).tolist() == [text in ZONED]
    assert read(f"age\tseen\n1\t{text}\n2\t{text}\n", header_row=1).column("seen").kind == "date"


def test_what_is_not_a_date_is_null():
    zones = ["2023-04-19-05:00", "2023-04-19 10:00 No/Where", "2023-11-05 01:30 America/New_York"]
    written = pa.array(["31/Apr/2023", "19/Apx/2023", "2023-04-19 25.00.00", "10 mg 20", None, *zones])
    assert parse_moments(written, "day-first").null_count == len(written)
