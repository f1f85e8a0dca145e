from tests.support.alarms import alert, send


def test_each_alert_is_one_line_at_the_level_of_its_severity(caplog):
    alerts = [alert("a\nb\x1b[2J"), alert("c", severity="warning"), alert("d", state="cleared")]
    assert send({"kind": "log"}, *alerts) is None
    assert [(each.levelname, each.getMessage()) for each in caplog.records] == [
        ("ERROR", "alarm 7 [critical] a b [2J: Ppk 1.08, needs 1.33"),
        ("WARNING", "alarm 7 [warning] c: Ppk 1.08, needs 1.33"),
        ("INFO", "alarm 7 [cleared] d: Ppk 1.08, needs 1.33"),
    ]
