use super::complete;
use crate::shell::Shell;

fn shell_with(xml: &str) -> Shell {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("d.xml");
    std::fs::write(&file, xml).unwrap();
    let mut shell = Shell::json();
    let reply = shell.execute(&format!("load d \"{}\"\nview items = //item\nlet $most = 3", file.display()));
    assert!(reply.ok, "{}", reply.output);
    shell
}

#[test]
fn offers_what_can_stand_at_the_cursor() {
    let shell = shell_with("<shop><item id='1'><price/><maker><city/></maker></item><staff><clerk/></staff></shop>");
    for (line, expected) in [
        ("/shop/*/", "@id clerk maker price"),
        ("//city/../../", "@id maker price"),
        ("//city/ancestor::", "item maker shop"),
        ("//price/following-sibling::m", "maker"),
        ("//item/attribute::", "id"),
        ("//item/p", "price parent:: preceding-sibling:: preceding:: processing-instruction()"),
        ("//item/te", "text()"),
        ("//maker | //staff/", "clerk"),
        ("(//maker | //staff)/", "city clerk"),
        ("/shop/(item | staff)/cl", "clerk"),
        ("//item[maker/city or ", "@id maker price $most"),
        ("//item[price > $", "$most"),
        ("//item[price * 2 = mak", "maker"),
        ("//item[price a", "and"),
        ("//item[contains(maker/city, pri", "price"),
        ("//item[not(maker[city])]/maker/", "city"),
        ("//item[/shop/st", "staff"),
        ("//item[las", "last()"),
        ("//item[price = 'a p", ""),
        ("coun", "count("),
        ("bench eval count(items/m", "maker"),
        ("try eval //staff/cl", "clerk"),
        ("try unloa", "unload"),
        ("view v = //item[p", "price"),
        ("view v = //item k", "keep"),
        ("view v = //item keep @id, maker/ci", "city"),
        ("check //item[", "@id maker price"),
        ("dag i", "items"),
        ("move un", "unlink"),
        ("set rules a", "all"),
        ("set rules R2,R1", "R1 R1.i R1.ii"),
        ("rows //item w", "with"),
        ("rows //item with ", "@id maker price $most"),
        ("rows //item with @id, made[] = maker/c", "city child:: comment()"),
        ("rows //city with count(../../pri", "price"),
        ("rows //item with price, /shop/st", "staff"),
        ("tally items by mak", "maker"),
        ("set format c", "csv csv-raw"),
        ("key k = //item by @id, p", "price"),
    ] {
        assert_eq!(complete(line, shell.session.catalog()).words.join(" "), expected, "{line}");
    }
    assert_eq!(complete("try //a/child::b", shell.session.catalog()).start, "try //a/child::".len());
}

#[test]
fn needs_no_index() {
    let branches: String = (0..10_000).map(|number| format!("<a{number}><b{number}/></a{number}>")).collect();
    let shell = shell_with(&format!("<r>{branches}</r>"));
    assert_eq!(complete("//*/../a77[", shell.session.catalog()).words, ["b77", "$most"]);
    assert_eq!(complete("//b9999/ancestor::", shell.session.catalog()).words, ["a9999", "r"]);
}

#[test]
fn an_attached_file_or_folder_offers_the_names_near_its_start() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("d.xml");
    std::fs::write(&file, "<shop xmlns='urn:s'><item id='1'><price/></item></shop>").unwrap();
    for path in [&file, folder.path()] {
        let mut shell = Shell::json();
        assert!(shell.execute(&format!("attach d \"{}\"", path.display())).ok);
        assert_eq!(complete("rows //item with ", &shell.session.engine.catalog).words, ["@id", "price"]);
    }
}
